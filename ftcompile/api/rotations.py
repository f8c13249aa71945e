"""From a circuit with rotations to one without. Its imports wait until a rotation is seen."""

import logging

from ftcompile.circuits.circuit import Circuit, Rotation


def synthesise(
    circuit: Circuit, error: float | None, method: str | None = None, workers: int | None = None
) -> Circuit:
    """The circuit with its rotations replaced, within `error` for all of them together.

    A circuit with no rotation comes back as it is. With no `error`, a rotation is refused. `method`
    is as the keyword `rotations` of `load`. Many angles are shared among up to so many `workers`.
    """
    first = next((gate for gate in circuit.gates if isinstance(gate, Rotation)), None)
    if first is None:
        return circuit

    from ftcompile.api.options.rotations import parse_method
    from ftcompile.synthesis.rotations import stage
    from ftcompile.synthesis.rotations.gridsynth import refusal

    if error is None:
        qubit = circuit.qubit_names()[first.qubits[0]]
        raise refusal(f"{circuit.name}: the rotation of {qubit} by {first.angle:g}", first.angle)
    return stage.synthesise(circuit, error, parse_method(method), workers)


def note_no_additions(source: str, method: str | None) -> None:
    """Tell the user that the source got none, if the method is one of additions."""
    name = (method or "plain").partition(":")[0].strip()
    if name not in ("plain", "mixed"):
        logging.getLogger("ftcompile").warning(
            "note: %s saves no T gates in %s, so each rotation is a word", name, source
        )


def check_rotation_keywords(error: float | None, method: str | None) -> None:
    """Refuse a senseless error or method, whether or not there turns out to be a rotation."""
    if error is not None:
        from ftcompile.synthesis.rotations.gridsynth import check_rotation_error

        check_rotation_error(error)
    if method is not None:
        from ftcompile.api.options.rotations import parse_method

        parse_method(method)


def mean_t_count(error: float, method: str | None = None) -> float:
    """The T gates of a word for an arbitrary angle, or of the longer of two mixed ones.

    >>> round(mean_t_count(1e-7)), round(mean_t_count(1e-7, "mixed"))
    (73, 38)
    """
    from ftcompile.api.options.rotations import parse_method
    from ftcompile.synthesis.rotations.stage import WORDS

    _, length = WORDS[parse_method(method).words]
    return length.at(error)
