"""What an arithmetic spec asks for."""

from dataclasses import dataclass

from ftcompile.adders.family import AdderFamily


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The value of every option. `catalog.OPTIONS` describes them."""

    n: int
    adder: AdderFamily
    modulus: int = 0
    constant: int | None = None
    window: int = 4
    table: tuple[int, ...] = ()
    pieces: int = 1
    controlled: bool = False
    subtract: bool = False

    @property
    def address(self) -> int:
        """The bits of an address in the table."""
        return len(self.table).bit_length() - 1
