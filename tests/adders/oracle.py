"""Two small simulators that hold an adder to integer addition. They share nothing with it."""

import cmath
import itertools
import random

PHASES = {"z": 4, "s": 2, "sdg": -2, "t": 1, "tdg": -1, "cz": 4}
REVERSIBLE = {"x", "cx", "ccx", "and", "unand"}


def addend(addition, values):
    if addition.constant is not None:
        return int(addition.constant, 16)
    sign = addition.signed * 2 ** ((addition.a_bits or addition.n) - 1)
    return (values["a"] ^ sign) - sign


def expected(addition, values):
    """The final value of every register that is not an ancilla or garbage."""
    change = (addend(addition, values) + values.get("cin", 0)) * values.get("ctrl", 1)
    total = values["b"] - change if addition.subtract else values["b"] + change
    result = {**values, "out" if addition.out_of_place else "b": total % 2**addition.n}
    if addition.carry_out:
        result["cout"] = int(not 0 <= total < 2**addition.n)
    return result


def input_sizes(circuit):
    return {r.name: r.size for r in circuit.registers if r.role == "input"}


def all_inputs(circuit):
    sizes = input_sizes(circuit)
    choices = itertools.product(*(range(2**size) for size in sizes.values()))
    return [dict(zip(sizes, values, strict=True)) for values in choices]


def hard_inputs(circuit, count):
    """Random inputs, most with a carry chain that runs far: up to the whole width."""
    rng, addition = random.Random(circuit.name), circuit.addition
    ones = 2**addition.n - 1
    inputs = {}
    for index in range(count):
        values = {name: rng.getrandbits(size) for name, size in input_sizes(circuit).items()}
        if index % 4 != 3:
            x = addend(addition, values) & ones
            values["b"] = x if addition.subtract else x ^ ones
            for flip in range(index % 8 + 1):
                values["b"] ^= 1 << (rng.randrange(addition.n) if flip else 0)
        inputs[tuple(values.values())] = values
    return list(inputs.values())


def pack(circuit, values):
    return sum(values.get(r.name, 0) << r.start for r in circuit.registers)


def run_bits(circuit, starts):
    """Run all basis states at once, one in each bit of an integer per qubit.

    A Logical-And on 0 and its uncompute on x·y add no phase, so asserting that checks the phases.
    """
    wires = transpose(starts, circuit.qubits)
    everyone = 2 ** len(starts) - 1
    for gate in circuit.gates:
        *controls, target = gate.qubits
        flip = everyone
        for control in controls:
            flip &= wires[control]
        assert gate.name != "and" or wires[target] == 0, "a Logical-And's target is not 0"
        wires[target] ^= flip
        assert gate.name != "unand" or wires[target] == 0, "an uncompute leaves a phase"
    return transpose(wires, len(starts))


def transpose(rows, width):
    columns = zip(*(f"{row:0{width}b}" for row in reversed(rows)), strict=True)
    return [int("".join(column), 2) for column in columns][::-1]


def run_state(circuit, state, outcome, bits=None):
    """Run a sparse state {basis state: amplitude}. `outcome()` picks each uncertain result."""
    bits = {} if bits is None else bits
    for gate in circuit.gates:
        if when := gate.condition:
            hits = [
                bits.get(b, 0) == value for b, value in zip(when.bits, when.values, strict=True)
            ]
            if not (sum(hits) % 2 if when.xor else all(hits)):
                continue
        target = 1 << gate.qubits[-1]
        mask = sum(1 << qubit for qubit in gate.qubits[:-1])
        if gate.name in REVERSIBLE:
            assert gate.name != "and" or not any(k & target for k in state)
            state = {k ^ target if k & mask == mask else k: v for k, v in state.items()}
            assert gate.name != "unand" or not any(k & target for k in state)
        elif gate.name in PHASES:
            phase, mask = cmath.exp(1j * cmath.pi / 4 * PHASES[gate.name]), mask | target
            state = {k: v * phase if k & mask == mask else v for k, v in state.items()}
        elif gate.name == "swap":
            both = mask | target
            state = {k if k & both in (0, both) else k ^ both: v for k, v in state.items()}
        elif gate.name == "h":
            state = hadamard(state, target)
        else:
            seen = {bool(k & target) for k in state}
            bits[gate.bit] = result = int(outcome() if len(seen) == 2 else seen.pop())
            kept = {k: v for k, v in state.items() if bool(k & target) == result}
            norm = sum(abs(v) ** 2 for v in kept.values()) ** 0.5
            clear = target * result if gate.name == "reset" else 0
            state = {k ^ clear: v / norm for k, v in kept.items()}
    return state


def hadamard(state, target):
    after = {}
    for k, v in state.items():
        after[k & ~target] = after.get(k & ~target, 0) + v * 0.5**0.5
        after[k | target] = after.get(k | target, 0) + (-v if k & target else v) * 0.5**0.5
    return {k: v for k, v in after.items() if abs(v) > 1e-9}


def check_adder(circuit, inputs):
    """Assert the right result, clean ancillas and the same phase for all of `inputs`."""
    check_function(circuit, inputs, lambda values: expected(circuit.addition, values))


def check_function(circuit, inputs, function):
    """As `check_adder`, for any function from the registers' values to those that change."""
    starts = [pack(circuit, values) for values in inputs]
    wanted = [pack(circuit, values | function(values)) for values in inputs]
    garbage = sum((2**r.size - 1) << r.start for r in circuit.garbage)
    if all(gate.name in REVERSIBLE for gate in circuit.gates):
        assert [end & ~garbage for end in run_bits(circuit, starts)] == wanted, circuit.name
        return
    # A different amplitude for each input shows which output it went to.
    rng = random.Random(1)
    amplitudes = [cmath.rect(len(starts) ** -0.5, rng.uniform(0, 6)) for _ in starts]
    for outcome in (lambda: 1, lambda: rng.getrandbits(1)):
        state = run_state(circuit, dict(zip(starts, amplitudes, strict=True)), outcome)
        ends = {k & ~garbage: v for k, v in state.items()}
        assert len(state) == len(starts), circuit.name
        assert set(ends) == set(wanted), circuit.name
        overlap = sum(ends[k] * v.conjugate() for k, v in zip(wanted, amplitudes, strict=True))
        assert abs(abs(overlap) - 1) < 1e-9, f"{circuit.name} has wrong phases"
