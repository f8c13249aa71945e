"""What has no value while a program is being written: an outcome, or a pass number."""

from typing import ClassVar, NoReturn

from ftcompile.errors import InputError


class Unknown:
    """It refuses every test of its value. Otherwise `if outcome == 1:` would quietly be false."""

    refusal: ClassVar[str]

    def _refuse(self, *_: object) -> NoReturn:
        raise InputError(self.refusal)

    def __xor__(self, other: object) -> "Unknown":
        self._refuse()

    __bool__ = __int__ = _refuse
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse
    __and__ = __rand__ = __or__ = __ror__ = __rxor__ = __invert__ = _refuse
    __mod__ = __floordiv__ = __rshift__ = _refuse
