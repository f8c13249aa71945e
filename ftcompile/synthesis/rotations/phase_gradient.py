"""Rotations as additions to a phase gradient (Gidney, arXiv:1709.06648).

A rotation by 2π/2^k has the *place* k. The gradient has a qubit for each place, in the state
|0⟩ + exp(−2πi/2^k)|1⟩. Read as a binary fraction of a turn, it is unchanged by an addition, which
only gives the phase of what was added. So a *row* of commuting rotations, with at most one in each
place, is one addition. A Fourier transform has a row for each qubit.

A controlled phase is three rotations, of which only that about Z·Z stays in its row once they have
been merged. The addition therefore needs no control.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Gate, Rotation
from ftcompile.circuits.phases import EIGHTHS
from ftcompile.synthesis.decomposition.angles import reduced
from ftcompile.synthesis.rotations.grouping import with_remainders, write_grouped
from ftcompile.synthesis.rotations.holding import Output
from ftcompile.synthesis.rotations.request import T_PER_AND, Request


def with_phases_spelled_out(circuit: Circuit, request: Request) -> Circuit:
    """Write each phase on a Logical-And of two qubits as three rotations, which can join rows.

    An importer writes a controlled T in that way.
    """
    gates: list[Gate] = []
    start = None
    for gate in circuit.gates:
        if start is not None and gate == Gate("unand", gates[start].qubits):
            half = sum(map(_angle_of, gates[start + 1 :])) / 2
            x, y, _ = gate.qubits
            parity = Gate("cx", (x, y))
            gates[start:] = [_turn(half, x), _turn(half, y), parity, _turn(-half, y), parity]
            start = None
            continue
        if gate.name == "and":
            start = len(gates)
        elif start is not None and not _is_phase_on(gate, gates[start].qubits[-1]):
            start = None
        gates.append(gate)
    return replace(circuit, gates=tuple(gates))


def _turn(angle: float, qubit: int) -> Rotation:
    return Rotation("rz", (qubit,), angle=angle)


def _is_phase_on(gate: Gate, qubit: int) -> bool:
    return gate.name in ("rz", *EIGHTHS) and gate.qubits == (qubit,) and gate.condition is None


def _angle_of(gate: Gate) -> float:
    if isinstance(gate, Rotation):
        return reduced(gate.angle)
    return reduced(EIGHTHS[gate.name] * math.pi / 4)


def with_gradient_additions(circuit: Circuit, request: Request) -> Circuit:
    """The circuit with its rows replaced and the gradient made just before the first."""
    split = with_remainders(circuit, eighths=1)
    output = Output(split)
    method = _PhaseGradient(split, request, output)
    write_grouped(split, method, output)
    if not method.deepest:
        return circuit
    gradient = method.gradient[: method.deepest]
    preparation: list[Gate] = []
    for place, qubit in enumerate(gradient, 1):
        preparation += (Gate("h", (qubit,)), _turn(-_angle_at(place), qubit))
    first_use = next(i for i, gate in enumerate(output.gates) if set(gradient) & set(gate.qubits))
    output.gates[first_use:first_use] = preparation
    output.gates += [Gate("reset", (qubit,)) for qubit in gradient]
    return output.circuit()


def _angle_at(place: int) -> float:
    return math.ldexp(2 * math.pi, -place)


def _place_of(angle: float) -> int:
    """The place that is nearest to a positive angle."""
    return round(math.log2(2 * math.pi / angle))


class _PhaseGradient:
    def __init__(self, circuit: Circuit, request: Request, output: Output) -> None:
        assert request.adders is not None
        self._adders = request.adders
        self._tolerance = request.angle_tolerance(circuit)
        self._t_per_word = request.t_per_word(circuit)
        angles = {abs(gate.angle) for gate in circuit.gates if isinstance(gate, Rotation)}
        places = [_place_of(angle) for angle in angles if self.kind(angle)]
        self.gradient = output.take(max(places, default=0))
        """Its qubits, from place 1 on. Only those up to the `deepest` place in a row are used."""
        self.deepest = 0

    def kind(self, angle: float) -> str | None:
        if angle and abs(angle - _angle_at(_place_of(angle))) <= self._tolerance:
            return "place"
        return None

    def split(self, angles: Sequence[float]) -> list[list[int]]:
        """Rows, each from its deepest place up. That place can take a second, as the carry."""
        at_place: dict[int, list[int]] = defaultdict(list)
        for index, angle in reversed(list(enumerate(angles))):
            at_place[_place_of(angle)].append(index)
        rows = []
        for deepest in sorted(at_place, reverse=True):
            while at_place[deepest]:
                places = [place for place in range(deepest, 0, -1) if at_place[place]]
                if len(at_place[deepest]) > 1:
                    places.insert(0, deepest)
                if len(places) == 1 or self._saving(places) <= 0:
                    break
                rows.append([at_place[place].pop() for place in places])
        return rows

    def _saving(self, places: Sequence[int]) -> float:
        """In T gates, against a word for each."""
        return len(places) * self._t_per_word - T_PER_AND * (places[0] - 1)

    def write(self, output: Output, angles: Sequence[float], holders: Sequence[int]) -> None:
        places = [_place_of(angle) for angle in angles]
        output.error += sum(abs(angle - _angle_at(_place_of(angle))) / 2 for angle in angles)
        deepest = places[0]
        self.deepest = max(self.deepest, deepest)
        holder_at = dict(zip(places, holders, strict=True))
        operands: dict[str, Sequence[int]] = {"b": self.gradient[:deepest][::-1]}
        if places[1] == deepest:
            operands["cin"] = holders[:1]
        with output.scratch():
            a = [
                holder_at[place] if place in holder_at else output.take(1)[0]
                for place in range(deepest, places[-1] - 1, -1)
            ]
            adder = self._adders.adder(deepest, a_bits=len(a), carry_in="cin" in operands)
            output.append(adder, {"a": a, **operands})
