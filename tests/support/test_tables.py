import csv
import shutil
import string
import subprocess

import pytest

from ftcompile.support.tables import as_columns, as_csv, as_latex

AWKWARD = [
    "[1pt] 50% of a_b & $x^2$ #1",
    r"* \input{secret} ~ <a|b>",
    '--max---depth ,, "quoted" ?` !`',
]


def test_columns_that_do_not_fit_follow_after_the_keys(monkeypatch):
    monkeypatch.setenv("COLUMNS", "16")
    rows = [("name", "first", "second"), ("a", None, 2.5), ("b", 1000, 3)]
    assert as_columns(rows, keys=1).split("\n") == [
        "name  first",
        "a",
        "b     1,000",
        "",
        "name  second",
        "a        2.5",
        "b          3",
    ]
    assert len(as_columns(rows).split("\n")) == 3


def test_csv_keeps_every_digit_and_holds_no_formula():
    text = as_csv(["=name", "value"], [(" @a,b", -1 / 3), ("line\nbreak", None)])
    assert list(csv.reader(text.splitlines())) == [
        ["'=name", "value"],
        ["' @a,b", repr(-1 / 3)],
        [r"line\nbreak", ""],
    ]


def test_latex_takes_no_text_as_markup():
    lines = as_latex(["a&b"], [[text] for text in AWKWARD[:2]]).splitlines()
    assert lines[2] == r"a\&b \\"
    assert lines[4] == r"{[}1pt] 50\% of a\_b \& \$x\textasciicircum{}2\$ \#1 \\"
    assert lines[5].startswith(r"{*} \textbackslash{}input\{secret\} \textasciitilde{} ")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_latex_compiles_every_sign(tmp_path):
    texts = [*AWKWARD, *string.punctuation, "café 5 µs\0"]
    table = as_latex(["name", "error"], [(text, -1e-9) for text in texts])
    document = rf"\documentclass{{article}}\begin{{document}}{table}\end{{document}}"
    (tmp_path / "table.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "table.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout


def test_compare_writes_latex_with_its_caveats(cli, tmp_path):
    plain = cli("compare", "gidney", "-n", 4, "--format", "latex").out.splitlines()
    assert plain[2] == r"Adder & n & T-count & T-depth & Reaction depth & Qubits \\"
    assert plain[4].startswith("gidney & 4 & 12 & ")  # Gidney's adder takes 4n - 4 T gates.
    mine = tmp_path / "my_adder.qasm"
    mine.write_text("qreg x[2]; qreg y[2]; cx x, y;")
    assert cli("compare", mine, "-n", 2, "-o", tmp_path / "table.tex").status == 0
    lines = (tmp_path / "table.tex").read_text().splitlines()
    assert lines[2].endswith(r"Qubits & Checked \\")
    assert lines[4] == r"my\_adder.qasm & 2 & 0 & 0 & 0 & 4 & False \\"
