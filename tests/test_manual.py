"""The manual's commands print what it shows, and its links lead somewhere.

`tests/manual.py` says how a page is run, and rewrites its output.
"""

import re

import pytest

import ftcompile
from tests.manual import (
    BLOCK,
    EXTRAS,
    PAGES,
    PICTURES,
    ROOT,
    CommandFailed,
    agrees,
    blocks,
    excerpt,
    outdated,
    rewrite,
    run_page,
)

MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
_LINK = re.compile(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)")


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """Those that GitHub gives to the page's headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(page):
    for path, anchor in _LINK.findall(re.sub(r"`[^`]*`", "", prose(page))):
        yield (page.parent / path).resolve() if path else page, anchor


def broken_links(page):
    return [
        f"{target.name}#{anchor}"
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_resolve(page):
    assert not broken_links(page)


def test_a_broken_link_is_found(tmp_path):
    (page := tmp_path / "page.md").write_text(
        "# `.qc` files\n\n```sh\n# note\n```\n\n"
        "[`a`](#qc-files) [b](page.md#note) ![c](gone.png) `int[2](c)` [d](https://example.org)"
    )
    assert broken_links(page) == ["page.md#note", "gone.png#"]


def test_every_page_and_picture_is_linked():
    linked = {target for page in MANUAL for target, _ in links(page) if target != page}
    assert not {path.resolve() for path in ROOT.glob("docs/**/*.*")} - linked


def test_the_pages_that_code_names_exist():
    files = [*ROOT.glob("ftcompile/**/*.py"), *ROOT.glob("examples/**/*.py")]
    text = "".join(file.read_text(encoding="utf-8") for file in files)
    named = set(re.findall(r"docs/[\w/-]+\.md", text))
    assert named
    assert not [name for name in named if not (ROOT / name).exists()]


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_page_runs_and_prints_what_it_shows(page, tmp_path):
    if page.name in EXTRAS:
        pytest.importorskip(EXTRAS[page.name])
    changes = outdated(page, tmp_path)
    report = "".join(f"{block.place} prints\n" + "\n".join(now) + "\n" for block, now in changes)
    assert not changes, f"{report}`python -m tests.manual` rewrites the pages"


@pytest.mark.slow
@pytest.mark.parametrize("picture", PICTURES, ids=lambda picture: picture.name)
def test_a_picture_is_up_to_date(picture):
    is_current = picture.read_text(encoding="utf-8") == ftcompile.to_svg(PICTURES[picture])
    assert is_current, "`python -m tests.manual` redraws it"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_page_shows_output_and_all_of_it_is_checked(page):
    checked = [block for block in blocks(page) if block.shown]
    assert checked
    assert len(checked) == page.read_text(encoding="utf-8").count("```text")
    assert all(set(block.shown) != {"..."} for block in checked)


@pytest.mark.parametrize(
    ("last", "passes"),
    [
        ("```python\nassert open('made').read() == word\n```", True),
        ("```sh\npython3 -m venv .venv && .venv/bin/pip install . && test -f made\n```", True),
        ("<!-- not run: it needs a cluster -->\n```sh\nfalse\n```\n\n```sh\ntrue\n```", True),
        ("<!-- not run: it needs a cluster -->\n```sh\ntrue\n```\n\n```sh\nfalse\n```", False),
        ("```sh\npip install . && false\n```", False),
        ("```sh\nftcompile compile nothing | cat\ntrue\n```", False),
        ("1. In a list:\n\n   ```python\n   assert not word\n   ```", False),
    ],
)
def test_a_broken_block_fails_its_page(tmp_path, last, passes):
    page = tmp_path / "page.md"
    page.write_text(f"```sh\nprintf hi > made\n```\n\n```python\nword = 'hi'\n```\n\n{last}\n")
    if passes:
        run_page(page, tmp_path)
    else:
        with pytest.raises(CommandFailed):
            run_page(page, tmp_path)


PRINTED = ["source  adder", "qubits  1,200", "runtime 30 us", "error   2e-05"]


@pytest.mark.parametrize(
    ("shown", "exactly", "if_sampled"),
    [
        (PRINTED, True, True),
        (["...", "qubits  1,200", "...", "error   2e-05"], True, True),
        (["...", "qubits  1,201", "..."], False, True),
        (["...", "error   2e-04"], False, False),
        (["...", "runtime 30 ms", "..."], False, False),
        (["...", "runtime 30 us", "...", "qubits  1,200", "..."], False, False),
        (["source  adder", "runtime 30 us", "..."], False, False),
        (PRINTED[1:], False, False),
        (PRINTED[:-1], False, False),
        ([*PRINTED, "note"], False, False),
    ],
)
def test_wrong_output_is_found_and_can_be_mended(shown, exactly, if_sampled):
    assert agrees(shown, PRINTED, sampled=False) == exactly
    assert agrees(shown, PRINTED, sampled=True) == if_sampled
    assert agrees(excerpt(shown, PRINTED), PRINTED, sampled=False)


def test_an_excerpt_keeps_its_rows_and_their_wrapped_lines():
    printed = ["3  0.1", "5  0.2", "error  7 of", "   them", "end"]
    assert excerpt(["3  0.3", "5  0.4", "..."], printed) == [*printed[:2], "..."]
    assert excerpt(["...", "error  9", "..."], printed) == ["...", *printed[2:4], "..."]


def test_rewriting_a_page_changes_only_its_outdated_output(tmp_path):
    template = (
        "```sh\nprintf 'source a\\nqubits 12\\nsteps 5\\n'\n```\n\n"
        "```text\n...\nqubits {}\n...\n```\n\nProse.\n\n"
        "<!-- sampled -->\n```python\nprint('errors 40')\n```\n\n```text\nerrors 50\n```\n\n"
        "```python\nprint(6 * 7)\n```\n\n```text\n{}\n```\n"
    )
    page = tmp_path / "page.md"
    page.write_text(template.format("1,000", "41"))
    assert len(rewrite(page, tmp_path)) == 2
    assert page.read_text() == template.format("12", "42")
