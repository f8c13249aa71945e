"""Run the manual's commands, and compare or rewrite the output that it shows.

python -m tests.manual [PAGE ...]    rewrites the output that is out of date, and `PICTURES`

Every `sh` and `python` block of `PAGES` is run. Each page runs in order in a scratch folder of its
own, which starts with `examples/` and `layouts/`. Its Python blocks share their variables.
Commands that install or test the project are left to `.ci/run`.

A `text` block right after one of them shows its standard output, where a line `...` stands for any
lines. A comment on the line before a command's block changes that:

    <!-- not run: REASON -->    leaves the block out
    <!-- sampled -->            lets each number differ twofold, as stim's shots differ by machine
"""

import argparse
import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from difflib import SequenceMatcher
from importlib.util import find_spec
from pathlib import Path
from textwrap import dedent

import ftcompile

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    ROOT / "docs/tutorial.md",
    *sorted(ROOT.glob("docs/guide/*.md")),
    ROOT / "docs/reference/api.md",
    ROOT / "docs/reference/programs.md",
]
EXTRAS = {"qualtran.md": "qualtran"}
"""The pages that run only where an extra is installed."""
PICTURES = {
    ROOT / "docs/images/layout.svg": "higher-radix:n=16,r=4",
    ROOT / "docs/images/tutorial.svg": "gidney:n=4",
}
"""The spec whose layout each picture shows."""
ELISION = "..."
BLOCK = re.compile(
    r"^(?: *<!-- (?P<comment>[^\n]+) -->\n+)?(?P<indent> *)```(?P<language>\w*)\n"
    r"(?P<code>.*?)^(?P=indent)```$",
    re.DOTALL | re.MULTILINE,
)
_SHOWN = re.compile(r"\n+```text\n(?P<output>.*?)^```$", re.DOTALL | re.MULTILINE)
_NUMBER = re.compile(r"(\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?)")
_INSTALLING = re.compile(
    r"(?:^|(?<=&& ))(?:python3 -m venv|(?:\.venv/bin/)?(?:pip install|pytest)|\.ci/run|git clone)"
    r"[^&\n]*",
    re.MULTILINE,
)
_END_OF_BLOCK = "\0"
_RUNNER = """
import json, subprocess, sys
variables = {"__name__": "__main__"}
for place, language, code in json.loads(sys.argv[1]):
    print("running", place, file=sys.stderr, flush=True)
    if language == "sh":
        subprocess.run(["bash", "-euo", "pipefail", "-c", code], check=True)
    else:
        exec(compile(code, place, "exec"), variables)
    print(end="\\0", flush=True)
"""


class CommandFailed(Exception):
    """A block of a page raised, or exited with another status than 0."""


@dataclass(frozen=True)
class Block:
    """Commands to run. `shown` is their output on the page, which lies at `span` in its text."""

    place: str
    language: str
    code: str
    sampled: bool
    shown: list[str] | None
    span: tuple[int, int] | None


def blocks(page):
    text = page.read_text(encoding="utf-8")
    for match in BLOCK.finditer(text):
        language = match["language"]
        comment = match["comment"] or ""
        if language not in ("sh", "python") or comment.startswith("not run:"):
            continue
        code = dedent(match["code"])
        if language == "sh":
            code = _INSTALLING.sub("true ", code)
        line = text.count("\n", 0, match.start("code"))
        shown = span = None
        following = _SHOWN.match(text, match.end())
        if following:
            shown = following["output"].splitlines()
            span = following.span("output")
        yield Block(f"{page.name}:{line}", language, code, comment == "sampled", shown, span)


def run_page(page, folder):
    """Each block of the page, with the lines that it printed."""
    for name in ("examples", "layouts"):
        shutil.copytree(ROOT / name, folder / name)
    tools = folder / ".venv/bin"
    tools.mkdir(parents=True)
    python = shlex.quote(sys.executable)
    for name, command in {"python": python, "ftcompile": f"{python} -m ftcompile"}.items():
        (tools / name).write_text(f'#!/bin/sh\nexec {command} "$@"\n')
        (tools / name).chmod(0o755)
    (tools / "activate").touch()
    path = f"{tools}{os.pathsep}{os.environ['PATH']}"
    found = list(blocks(page))
    jobs = [(block.place, block.language, block.code) for block in found]
    done = subprocess.run(
        [sys.executable, "-c", _RUNNER, json.dumps(jobs)],
        cwd=folder,
        env=os.environ | {"PATH": path, "PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
    )
    if done.returncode:
        raise CommandFailed(done.stderr[-3000:])
    outputs = done.stdout.split(_END_OF_BLOCK)[:-1]
    printed = [[line.rstrip() for line in output.splitlines()] for output in outputs]
    return list(zip(found, printed, strict=True))


def outdated(page, folder):
    """The blocks whose shown output is not what they print, each with the lines to show."""
    return [
        (block, excerpt(block.shown, printed))
        for block, printed in run_page(page, folder)
        if block.shown is not None and not agrees(block.shown, printed, block.sampled)
    ]


def agrees(shown, printed, sampled):
    if not shown:
        return not printed
    if shown[0] == ELISION:
        starts = range(len(printed) + 1)
        return any(agrees(shown[1:], printed[start:], sampled) for start in starts)
    if not printed:
        return False
    same = _close(shown[0], printed[0]) if sampled else shown[0] == printed[0]
    return same and agrees(shown[1:], printed[1:], sampled)


def _close(shown, printed):
    """Whether two lines have the same words, and numbers within a factor of two."""
    if _words(shown) != _words(printed):
        return False
    pairs = zip(_numbers(shown), _numbers(printed), strict=True)
    return all(math.isclose(one, other, rel_tol=0.5) for one, other in pairs)


def _words(line):
    return _NUMBER.sub("#", line).split()


def _numbers(line):
    return [float(number.replace(",", "")) for number in _NUMBER.findall(line)]


def excerpt(shown, printed):
    """The printed lines that take the place of those shown, with the same parts elided."""
    kept = set()
    start = 0
    for position, line in enumerate(shown):
        if line == ELISION or start == len(printed):
            continue
        if line.startswith(" ") and position > 0 and shown[position - 1] != ELISION:
            continue  # It goes with the line above it.
        after_elision = position > 0 and shown[position - 1] == ELISION
        match = _most_like(line, printed, start)
        first = match if after_elision else start
        start = match + 1
        while start < len(printed) and printed[start].startswith(" "):  # A wrapped line.
            start += 1
        kept.update(range(first, start))
    if not shown or shown[-1] != ELISION:
        kept.update(range(start, len(printed)))
    lines = []
    for index, line in enumerate(printed):
        if index in kept:
            lines.append(line)
        elif lines[-1:] != [ELISION]:
            lines.append(ELISION)
    return lines


def _most_like(line, printed, start):
    """The index of the printed line, from `start` on, that is most like this one."""

    def likeness(index):
        other = printed[index]
        same_label = line.split()[:1] == other.split()[:1]
        return same_label, SequenceMatcher(None, _words(line), _words(other)).ratio()

    return max(range(start, len(printed)), key=likeness)


def rewrite(page, folder):
    """Bring the page's shown output up to date, and return the places that changed."""
    changes = outdated(page, folder)
    text = page.read_text(encoding="utf-8")
    for block, lines in reversed(changes):
        start, end = block.span
        text = text[:start] + "".join(f"{line}\n" for line in lines) + text[end:]
    page.write_text(text, encoding="utf-8")
    return [block.place for block, _ in changes]


def main():
    parser = argparse.ArgumentParser(description="Rewrite the output that the manual shows.")
    parser.add_argument("pages", nargs="*", type=Path, default=PAGES, help="by default all")
    pages = parser.parse_args().pages
    for picture, spec in PICTURES.items():
        picture.write_text(ftcompile.to_svg(spec), encoding="utf-8")
    for page in pages:
        if page.name in EXTRAS and not find_spec(EXTRAS[page.name]):
            print(f"{page.name} needs {EXTRAS[page.name]}, and was left as it was", flush=True)
            continue
        with tempfile.TemporaryDirectory() as folder:
            try:
                places = rewrite(page, Path(folder))
            except CommandFailed as error:
                raise SystemExit(f"{error}\n{page} was left as it was") from None
        for place in places:
            print(f"rewrote the output at {place}; check the text around it", flush=True)


if __name__ == "__main__":
    main()
