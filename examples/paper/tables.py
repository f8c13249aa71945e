"""Regenerate the paper's tables and figures: published, by its formulas, and counted from circuits.

python examples/paper/tables.py [--max-n 1024] [--figures FOLDER]

The paper's baselines, Gidney's apart, include a carry out, so ours get `carry_out=true`.
"""

import argparse
import csv
from collections import defaultdict
from functools import cache
from pathlib import Path

from matplotlib.ticker import LogLocator, NullFormatter

import ftcompile
from ftcompile.adders import formulas
from ftcompile.api.count import count_steps
from ftcompile.support.plots import saved_figure
from ftcompile.support.tables import format_table

TITLES = {"t_count": "T-count", "t_depth": "T-depth", "qubits": "qubits"}
count = cache(ftcompile.count)


def published_cells():
    """Yield (table, adder, variant, metric, n, value) for each cell of the paper's tables."""
    lines = Path(__file__).with_name("published.csv").read_text(encoding="utf-8").splitlines()
    header, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    for row in rows:
        for n, value in zip(header[4:], row[4:], strict=True):
            yield *row[:4], int(n), int(value)


def formula_and_spec(table, adder, variant, metric, n):
    """What the paper's formula gives for a cell, and the circuit that the cell stands for."""
    out_of_place = table == "out_of_place"
    options = ["out_of_place=true"] * out_of_place
    if adder == "published":
        r = formulas.tabulated_radix(n, metric, variant, out_of_place)
        cost = formulas.published(n, r, variant, out_of_place)
        options = [f"r={r}", f"variant={variant}", *options]
    elif adder == "gidney":
        cost = formulas.BASELINES[adder](n)
    else:
        options = ["logical_and=true"] * (variant == "diamond") + options
        cost = formulas.BASELINES[f"{adder}:{','.join(options)}".rstrip(":")](n)
        options.append("carry_out=true")
    return getattr(cost, metric), f"{adder}:{','.join([f'n={n}', *options])}"


def side_by_side(max_n):
    """The tables, as {(table, metric): rows}."""
    tables = defaultdict(list)
    for table, adder, variant, metric, n, value in published_cells():
        if n <= max_n:
            formula, spec = formula_and_spec(table, adder, variant, metric, n)
            row = {"adder": adder, "variant": variant, "n": n, "published": value}
            row |= {"formula": formula, "counted": getattr(count(spec), metric)}
            if metric == "t_depth":
                row["reaction_depth"] = count(spec).reaction_depth
            tables[table, metric].append(row | {"circuit": spec})
    return tables


def panels(figure):
    """Axes for the paper's three costs, and for the reaction depth, which it does not give."""
    titles = {"t_count": "T-count", "qubits": "qubits", "t_depth": "T-depth"}
    titles["reaction_depth"] = "reaction depth (counted only)"
    grid = dict(zip(titles, figure.subplots(2, 2, sharex=True).flat, strict=True))
    for metric, axes in grid.items():
        axes.set(ylabel=titles[metric], yscale="log")
        axes.grid(alpha=0.3)
    return grid


def add_legend(figure, marks):
    """Colours from the labelled lines, then the meaning of each kind of mark."""
    for label, style in marks.items():
        figure.axes[0].plot([], [], color="black", label=f"{label} value", **style)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=4, fontsize="small")


RING = {"linestyle": "", "marker": "o", "markerfacecolor": "none"}
FORMULA = {"linestyle": "--", "linewidth": 1}
COUNTED = {"marker": ".", "linewidth": 1.4}


def family(adder, variant):
    """The column of the figure in which an adder is drawn."""
    if adder == "published":
        return "The paper's adder"
    if adder in ("draper", "takahashi-lookahead", "takahashi-combined"):
        return "Lookahead baselines"
    return "Ripple with Toffolis" if variant == "star" else "Ripple with Logical-And"


def plot_against_n(tables, table, path):
    """The paper's comparison, a few adders to a column, each beside the clean adder at r = 8."""
    families = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for metric in TITLES:
        for row in tables[table, metric]:
            adder = row["adder"], row["variant"]
            families[family(*adder)][" ".join(adder)][metric].append(row)
    place = str(table == "out_of_place").lower()
    widths = sorted({row["n"] for row in tables[table, "t_count"]})
    clean = [count(f"higher-radix:n={n},r=8,out_of_place={place}") for n in widths]
    with saved_figure(path, (1 + 2.7 * len(families), 10)) as figure:
        grid = figure.subplots(len(PANELS), len(families), sharex=True, sharey="row", squeeze=False)
        for column, (title, adders) in zip(grid.T, families.items(), strict=True):
            for axes, metric in zip(column, PANELS, strict=True):
                plot_family(axes, metric, widths, adders, clean)
            column[0].legend(title=title, loc="lower center", bbox_to_anchor=(0.5, 1), **LEGEND)
        for axes, label in zip(grid[:, 0], PANELS.values(), strict=True):
            axes.set_ylabel(label)
        figure.supxlabel("width n.   Lines are counted; rings are published.", fontsize="medium")


PANELS = {"t_count": "T-count / n", "qubits": "qubits / n", "t_depth": "T-depth"}
PANELS["reaction_depth"] = "reaction depth"
LEGEND = {"fontsize": "small", "frameon": False, "title_fontproperties": {"weight": "bold"}}


def plot_family(axes, metric, widths, adders, clean):
    """Each adder is drawn thinner than the last, so that those with equal costs all show."""
    per = widths if PANELS[metric].endswith("/ n") else [1] * len(widths)

    def plot(values, **style):
        axes.plot(widths, [value / n for value, n in zip(values, per, strict=True)], **style)

    for index, (label, rows) in enumerate(adders.items()):
        color, weight = f"C{index}", len(adders) - index
        if metric in TITLES:
            published = [row["published"] for row in rows[metric]]
            plot(published, color=color, **RING, markersize=3 + 2.2 * weight)
            counted = [row["counted"] for row in rows[metric]]
        else:
            counted = [row[metric] for row in rows["t_depth"]]
        plot(counted, color=color, label=label, linewidth=1.1 * weight)
    values = [getattr(counts, metric) for counts in clean]
    plot(values, color="black", linestyle=":", label="higher-radix, r=8")
    axes.set_xscale("log", base=2)
    axes.set_xticks(widths[::2], map(str, widths[::2]))
    if metric != "qubits":
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.yaxis.set(major_formatter="{x:,.0f}", minor_formatter=NullFormatter())
    axes.grid(alpha=0.3)


def plot_against_radix(widths, path):
    """The diamond adder at r = 1 to 9. The paper's formulas start at 3, and it prints no values."""
    radices = range(1, 10)
    with saved_figure(path, (10, 7.5)) as figure:
        for metric, axes in panels(figure).items():
            if metric.endswith("depth"):
                axes.set_yscale("linear")
            for index, n in enumerate(widths):
                color = f"C{index}"
                counted = [getattr(count(f"published:n={n},r={r}"), metric) for r in radices]
                axes.plot(radices, counted, color=color, label=f"n={n}", **COUNTED)
                if metric in TITLES:
                    values = [getattr(formulas.published(n, r), metric) for r in radices[2:]]
                    axes.plot(radices[2:], values, color=color, **FORMULA, marker="x")
        figure.supxlabel("radix r")
        add_legend(figure, {"formula": FORMULA | {"marker": "x"}, "counted": COUNTED})


def print_small_tables():
    """The paper's tables of Toffoli methods and of the CnNOT, and its seven steps."""
    rows = []
    for method, depth, ancillas in zip(range(1, 6), (6, 4, 3, 2, 1), (0, 0, 0, 1, 4), strict=True):
        rows.append(_compared(f"cnnot:n=2,toffoli={method}", (7, depth, 3 + ancillas)))
    for controls, depth in zip(range(3, 7), (5, 6, 6, 7), strict=True):
        rows.append(_compared(f"cnnot:n={controls}", (4 * controls - 1, depth, 2 * controls - 1)))
    for method, depth in ((1, 4), (2, 3)):
        rows.append(_compared(f"cswap:n=1,cswap={method}", (7, depth, 3)))
    print("Gadgets: T-count / T-depth / qubits", format_table(rows), sep="\n")

    steps = count_steps("published:n=64,r=4")
    rows = [
        {"step": name, "formula": _triple(cost), "counted": _triple(_three(added))}
        | {"reaction_depth": added.reaction_depth}
        for (name, added), cost in zip(steps.items(), formulas.published_steps(64, 4), strict=True)
    ]
    print("Steps of published:n=64,r=4: T-count / T-depth / qubits", format_table(rows), sep="\n")


def _compared(spec, published):
    counts = count(spec)
    row = {"circuit": spec, "published": _triple(published), "counted": _triple(_three(counts))}
    return row | {"reaction_depth": counts.reaction_depth}


def _three(counts):
    return [getattr(counts, metric) for metric in TITLES]


def _triple(values):
    return " / ".join(map(str, values))


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--max-n", type=int, default=1024, choices=[2**k for k in range(4, 11)])
    parser.add_argument("--figures", type=Path, metavar="FOLDER", help="also save the plots here")
    options = parser.parse_args(arguments)

    print_small_tables()
    tables = side_by_side(options.max_n)
    for (table, metric), rows in tables.items():
        print(f"{TITLES[metric]}, {table.replace('_', ' ')}", format_table(rows), sep="\n")
    if options.figures:
        options.figures.mkdir(parents=True, exist_ok=True)
        plot_against_n(tables, "in_place", options.figures / "paper-in-place.png")
        plot_against_n(tables, "out_of_place", options.figures / "paper-out-of-place.png")
        widths = [n for n in (16, 64, 256, 1024) if n <= options.max_n]
        plot_against_radix(widths, options.figures / "paper-radix.png")


if __name__ == "__main__":
    main()
