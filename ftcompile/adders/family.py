"""One adder with its own options, at whatever width and for whatever arithmetic a caller needs."""

from dataclasses import dataclass, field

from ftcompile.adders.arithmetic import Construction, classical
from ftcompile.adders.builder import ZERO, ancillas_taken
from ftcompile.adders.catalog import ADDERS, ARITHMETIC
from ftcompile.adders.design import Addends
from ftcompile.adders.options import Value
from ftcompile.adders.spec import Spec
from ftcompile.circuits.circuit import Circuit

CLEAN_ADDERS = tuple(name for name, entry in ADDERS.items() if "carry_out" in entry.options)
"""Those that leave no garbage, and so can be built on."""


def own_options(name: str) -> list[str]:
    """The options that choose how an adder works, and not what it computes."""
    return [key for key in ADDERS[name].options if key not in ("n", "out_of_place", *ARITHMETIC)]


@dataclass(frozen=True)
class AdderFamily:
    """`spec` has only the adder's `own_options`. Each circuit is built once."""

    spec: Spec
    _built: dict[object, Circuit] = field(default_factory=dict, compare=False, repr=False)

    def adder(self, n: int, **arithmetic: Value) -> Circuit:
        """The adder on n bits, with options such as `carry_out=True`."""
        key = (n, *arithmetic.items())
        if key not in self._built:
            self._built[key] = self._spec(n, **arithmetic).build()
        return self._built[key]

    def carry(self, n: int, constant: int | None = None) -> Circuit:
        """Write the carry out of a + b, or of a constant + b, to `cout`.

        It leaves garbage, and b changed, until its inverse has run.
        """
        key = ("carry", n, constant)
        if key not in self._built:
            self._built[key] = self._carry(n, constant)
        return self._built[key]

    def _carry(self, n: int, constant: int | None) -> Circuit:
        construction = ADDERS[self.spec.name].build
        if not isinstance(construction, Construction) or not construction.carry or constant == 0:
            if constant is None:
                return self.adder(n, carry_out=True)
            return self.adder(n, carry_out=True, constant=constant)
        spec = self._spec(n)
        circuit = spec.new_builder()
        a = circuit.register("a", n) if constant is None else classical(constant, n)
        b = circuit.register("b", n)
        # Nothing carries below a constant's lowest 1.
        first = next(place for place, wire in enumerate(a) if wire != ZERO)
        with circuit.record() as work:
            carry = construction.carry(circuit, Addends(a[first:], b[first:], ZERO), spec.design())
        left = ancillas_taken(work)
        left.remove(carry)
        return circuit.finish(f"the carry of {spec.name}", outputs={"cout": [carry]}, garbage=left)

    def _spec(self, n: int, **arithmetic: Value) -> Spec:
        return Spec(self.spec.name, {**self.spec.given, "n": n, **arithmetic})
