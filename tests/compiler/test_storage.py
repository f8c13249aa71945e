"""Small chips, on which most patches wait in stacks."""

import pytest

import ftcompile
from ftcompile import Builder, Supply


def beside_idle_qubits(spec, idle):
    circuit = ftcompile.load(spec)
    builder = Builder()
    inputs = [register for register in circuit.registers if register.role == "input"]
    registers = {r.name: builder.register(r.name, r.size) for r in inputs}
    builder.register("idle", idle)
    builder.append(circuit, **registers)
    return builder.finish("block")


def closed(circuit, period_steps=6, **options):
    supply = Supply("ccz", period_steps=period_steps)
    return ftcompile.compile(circuit, supply=supply, closed=True, effort=0, **options)


@pytest.mark.slow
@pytest.mark.parametrize(("period_steps", "steps"), [(6, 260), (10, 300)])
def test_a_lookup_and_an_addition_fit_300_tiles(period_steps, steps):
    circuit = beside_idle_qubits("lookup-add:address=6,n=32", 40)
    layout = closed(circuit, period_steps, max_tiles=300)
    assert layout.tiles <= 300
    assert layout.steps <= steps
    assert ftcompile.verify(layout, trials=2)


def test_a_limit_on_tiles_leaves_room_for_several_factories():
    layout = closed(beside_idle_qubits("lookup-add:address=4,n=12", 30), max_tiles=190)
    assert len(layout.floorplan.factories()) > 1


def test_storage_is_recognised_in_a_given_floorplan():
    circuit = beside_idle_qubits("lookup-add:address=3,n=12", 30)
    generated = closed(circuit, max_tiles=160)
    assert generated.floorplan.name == "dense"
    assert closed(circuit, floorplan=generated.floorplan).steps <= 1.1 * generated.steps

    another = closed(beside_idle_qubits("gidney:n=10", 25), floorplan=generated.floorplan)
    assert ftcompile.verify(another, trials=4)


@pytest.mark.parametrize(
    ("rows", "order", "then"),
    [
        ("QQrQQrQQ AQrrrrQQ QArQQrQQ", (0, 6, 2, 3, 5, 4, 1), "h q; t q;"),
        ("QQArQQrAQA QQArrrrAQQ AQQrQQrQQA", (2, 5, 1, 3, 6, 8, 7, 0, 4), ""),
    ],
)
def test_a_qubit_that_goes_home_traps_none_on_a_spare_tile_behind_it(rows, order, then):
    gates = "".join(f"t q[{k}];" for k in order)
    floorplan = ftcompile.Floorplan("mine", tuple(rows.split()))
    source = f"qreg q[{len(order)}]; {gates} {then}"
    layout = ftcompile.compile(source, floorplan=floorplan, closed=True, effort=0)
    assert ftcompile.verify(layout, trials=4)
