"""Counted costs against the papers' formulas and tables."""

import csv
import runpy
from pathlib import Path

import pytest

from ftcompile import count, load
from ftcompile.adders import formulas
from ftcompile.adders.prefix import NETWORKS
from ftcompile.api.count import count_steps
from ftcompile.errors import InputError

EXAMPLES = Path(__file__).parents[2] / "examples" / "paper"
WIDTHS = (16, 32, 64, 128, 256, 512, 1024)


@pytest.fixture(scope="module")
def tables():
    return runpy.run_path(str(EXAMPLES / "tables.py"))


def test_the_formulas_give_every_published_cell_but_one(tables):
    cells = list(tables["published_cells"]())
    wrong = {
        tuple(cell): value
        for *cell, published in cells
        if (value := tables["formula_and_spec"](*cell)[0]) != published
    }
    assert len(cells) == 399
    assert wrong == {("in_place", "published", "star", "t_count", 16): 497}
    assert formulas.published(16, 9, "star").t_count == 539


def test_the_carried_tables_match_the_reference(tables, shared):
    with (shared / "paper" / "paper_tables.csv").open() as file:
        rows = list(csv.DictReader(file))
    reference = [
        (r["table"], r["variant"], r["metric"], int(r["n"]), int(r["value"])) for r in rows
    ]
    assert [(table, *rest) for table, _, *rest in tables["published_cells"]()] == reference


def check_published_diamond(n):
    for r in range(3, n):
        counts, formula = count(f"published:n={n},r={r}"), formulas.published(n, r)
        assert (counts.t_count, counts.qubits) == (formula.t_count, formula.qubits)
        assert tuple(map(sum, zip(*formulas.published_steps(n, r), strict=True))) == formula


def test_the_published_diamond_meets_the_papers_equations():
    for n in (4, 5, 12, 17):
        check_published_diamond(n)
    assert count("published:n=1024,r=15").t_count == 21_923


@pytest.mark.slow
def test_the_published_diamond_meets_the_papers_equations_up_to_48_bits():
    for n in range(4, 49):
        check_published_diamond(n)


def test_each_published_step_costs_what_the_paper_says():
    counted = count_steps("published:n=47,r=5").values()
    assert [(step.t_count, step.qubits) for step in counted] == [
        (step.t_count, step.qubits) for step in formulas.published_steps(47, 5)
    ]


@pytest.mark.parametrize(("n", "r"), [(16, 3), (40, 7)])
def test_where_the_other_variants_part_from_the_authors_scripts(n, r):
    groups = (n - 1) // r
    for variant in ("star", "bullet", "diamond"):
        for out_of_place in (False, True):
            counts = count(f"published:n={n},r={r},variant={variant},out_of_place={out_of_place}")
            formula = formulas.published(n, r, variant, out_of_place)
            unneeded = 0 if variant == "diamond" else r - 1 if out_of_place else 1
            assert counts.t_count == formula.t_count - 7 * groups * unneeded
            assert out_of_place or counts.qubits == formula.qubits
    assert [register.size for register in load(f"published:n={n},r={r}").garbage] == [groups]


def test_the_formulas_refuse_a_radix_outside_their_range():
    with pytest.raises(InputError, match="3 <= r < n"):
        formulas.published(8, 2)


@pytest.mark.parametrize("n", WIDTHS)
def test_radix_8_beats_the_papers_diamond_row_on_all_three(n, tables):
    counts = count(f"higher-radix:n={n},r=8")
    row = [c for c in tables["published_cells"]() if c[:3] == ("in_place", "published", "diamond")]
    published = {metric: value for *_, metric, width, value in row if width == n}
    assert len(published) == 3
    assert all(getattr(counts, metric) < value for metric, value in published.items())


def test_the_1024_bit_adder():
    counts = count("higher-radix:n=1024,r=8")
    assert counts.t_count <= 21_036
    assert counts.t_depth <= 44
    assert counts.qubits <= 3_946
    assert count("higher-radix:n=1024,r=8,erase=ripple").t_count <= 12_564


@pytest.mark.parametrize("r", [1, 2, 3, 5, 8])
@pytest.mark.parametrize("n", [17, 48, 61])
def test_higher_radix_takes_the_logical_ands_that_its_parts_add_up_to(n, r):
    lower = (n - 1) // r
    ends = r + (n - lower * r) - 1
    network = 3 * lower - 2 * lower.bit_count() - 2 * (lower.bit_length() - 1) - 1
    erased = ends + (lower - 1) * (5 * r - 4) + 2 * network
    kept = ends + (lower - 1) * (3 * r - 2) + network
    for options, ands in [("", erased), (",erase=ripple", kept), (",out_of_place=true", kept)]:
        assert count(f"higher-radix:n={n},r={r}{options}").t_count == 4 * ands


@pytest.mark.parametrize("r", [8, 16, 99])
def test_a_radix_of_half_the_width_or_more_is_gidneys_adder(r):
    assert count(f"higher-radix:n=16,r={r}") == count("gidney:n=16")


@pytest.mark.parametrize(
    "options",
    [
        *(f"carry={network}" for network in NETWORKS),
        "controlled=true",
        "controlled=true,constant=-1",
        "sum=select",
        "layers=2",
        "toffoli=5",
    ],
)
def test_depth_stays_logarithmic(options):
    narrow, wide = (count(f"higher-radix:n={n},r=2,{options}") for n in (32, 128))
    assert wide.t_depth <= narrow.t_depth + 16
    assert wide.reaction_depth <= narrow.reaction_depth + 24


@pytest.mark.parametrize("network", list(NETWORKS)[1:])
def test_shallower_networks_give_shallower_adders(network):
    assert (
        count(f"higher-radix:n=128,r=1,carry={network}").t_depth
        < count("higher-radix:n=128,r=1").t_depth
    )


@pytest.mark.parametrize("size", [*range(12), 31, 32, 33])
@pytest.mark.parametrize("network", NETWORKS)
def test_networks_join_adjacent_spans_until_all_start_at_zero(network, size):
    starts = list(range(size))
    for level in NETWORKS[network](size):
        before = starts.copy()
        for high, low in level:
            assert before[high] == low + 1
            starts[high] = before[low]
    assert not any(starts)


def test_networks_have_their_textbook_nodes_and_levels():
    shapes = {name: network(16) for name, network in NETWORKS.items()}
    assert {name: (sum(map(len, levels)), len(levels)) for name, levels in shapes.items()} == {
        "brent-kung": (26, 7),
        "sklansky": (32, 4),
        "kogge-stone": (49, 4),
        "ladner-fischer": (27, 5),
        "han-carlson": (32, 5),
    }


@pytest.mark.parametrize("n", [16, 37])
@pytest.mark.parametrize("adder", ["vbe", "cuccaro", "draper", "takahashi-ripple"])
def test_baselines_meet_their_formulas(adder, n):
    counts, formula = count(f"{adder}:n={n},carry_out=true"), formulas.BASELINES[adder](n)
    assert (counts.t_count, counts.qubits) == (formula.t_count, formula.qubits)
    assert counts.t_depth <= formula.t_depth


@pytest.mark.parametrize(("adder", "toffolis"), [("combined", 14), ("lookahead", 28)])
def test_takahashis_block_adders_have_few_ancillas_and_logarithmic_depth(adder, toffolis):
    counts = count(f"takahashi-{adder}:n=256,carry_out=true")
    formula = formulas.BASELINES[f"takahashi-{adder}"](256)
    assert counts.qubits <= formula.qubits
    assert counts.t_depth <= formula.t_depth
    assert counts.t_count <= 7 * toffolis * 256


@pytest.mark.parametrize(
    ("options", "t_count", "qubits"),
    [
        ("", 60, 47),
        (",carry_in=true,subtract=true", 60, 48),
        (",carry_out=true", 64, 48),
        (",controlled=true", 124, 49),
        (",constant=1", 56, 31),
        (",constant=256", 24, 23),
        (",constant=0", 0, 16),
    ],
)
def test_the_price_of_arithmetic_on_16_bits(options, t_count, qubits):
    counts = count(f"gidney:n=16{options}")
    assert (counts.t_count, counts.qubits) == (t_count, qubits)


@pytest.mark.slow
def test_the_tables_example_prints_and_plots(tables, tmp_path, capsys):
    tables["main"](["--max-n", "16", "--figures", str(tmp_path)])
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["published", "diamond", "16", "178", "178", "178"] in [row[:6] for row in rows]
    assert len(list(tmp_path.glob("*.png"))) == 3


def test_the_worked_example_has_the_papers_carries():
    trace = runpy.run_path(str(EXAMPLES / "worked_example.py"))["trace"]
    traces = [trace(r) for r in range(1, 7)]
    assert {steps["sum"] for steps in traces} == {"111100"}
    assert [steps["carries"] for steps in traces] == ["00011", "01", "0", "0", "0", "-"]
    assert (traces[0]["p"], traces[0]["g"]) == ("11010", "00001")
