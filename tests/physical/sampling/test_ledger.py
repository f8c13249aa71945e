import pytest
import sinter

from ftcompile.errors import InputError
from ftcompile.physical.sampling.ledger import open_ledger
from ftcompile.physical.sampling.shots import Count
from tests.physical.sampling.tasks import task


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "shots.csv"
    with open_ledger(path) as ledger:
        ledger.append(task(1), "one", Count(1000, 7))
        ledger.append(task(1), "one", Count(24, 1))
    return path


def saved(path):
    with open_ledger(path) as ledger:
        return {name: count[:2] for name, count in ledger.saved.items()}


def test_sinter_reads_the_file(path):
    (stats,) = sinter.read_stats_from_csv_files(path)
    assert (stats.shots, stats.errors, stats.decoder) == (1024, 8, "pymatching")
    assert stats.json_metadata == {"d": 3, "p": 0.01, "seed": 0}


def test_a_file_cut_at_any_byte_keeps_its_whole_rows_and_no_more(path):
    data = path.read_bytes()
    _, first, second = (index for index, byte in enumerate(data) if byte == ord("\n"))
    for length in range(len(data) + 1):
        path.write_bytes(data[:length])
        whole = data.index(b"\n", length) if data[:length].endswith(b'}",') else length
        shots = 1024 if whole >= second else 1000 if whole >= first else 0
        with open_ledger(path) as ledger:
            assert ledger.saved.get("one", Count()).shots == shots
            ledger.append(task(1), "one", Count(5, 0))
        assert sinter.read_stats_from_csv_files(path)[0].shots == shots + 5


def test_zeros_left_by_a_power_cut_are_dropped(path):
    path.write_bytes(path.read_bytes() + b"\0" * 100)
    assert saved(path) == {"one": (1024, 8)}
    assert b"\0" not in path.read_bytes()


def test_a_file_saved_by_an_editor_on_windows_still_resumes(path):
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n").rstrip())
    assert saved(path) == saved(path) == {"one": (1024, 8)}


@pytest.mark.parametrize("comma", [", ", ",   ", " ,", ",\t"])
def test_spaces_round_the_cells_hide_no_row(path, comma):
    text = path.read_text().replace(",pymatching,one", f"{comma}pymatching{comma}one")
    path.write_text(text.replace('one,"', 'one , "'))
    assert saved(path) == {"one": (1024, 8)}


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize(("cut", "shots"), [(0, 1024), (4, 1024), (41, 1000)])
def test_utf_16_resumes_and_stays_utf_16(path, mark, encoding, cut, shots):
    data = (mark + path.read_text().replace("\n", "\r\n")).encode(encoding)
    path.write_bytes(data[: len(data) - cut])
    with open_ledger(path) as ledger:
        ledger.append(task(1), "one", Count(5, 0))
    assert saved(path)["one"][0] == shots + 5
    path.write_text(path.read_text(encoding).removeprefix(mark))
    assert sinter.read_stats_from_csv_files(path)[0].shots == shots + 5


@pytest.mark.parametrize("text", [b"name,age\nAda,36", b"\xff\xfe\0\0", b'{"format": 1}'])
def test_another_kind_of_file_is_left_alone(path, text):
    path.write_bytes(text)
    with pytest.raises(InputError, match="not a CSV file of sinter's"):
        saved(path)
    assert path.read_bytes() == text


def test_damage_in_the_middle_is_named_and_left_alone(path):
    damaged = path.read_bytes().replace(b"1000", b"lots")
    path.write_bytes(damaged)
    with pytest.raises(InputError, match=r"shots\.csv:2: not a row"):
        saved(path)
    assert path.read_bytes() == damaged


def test_two_runs_cannot_share_a_file(path):
    with open_ledger(path), pytest.raises(InputError, match="another run"):
        saved(path)


def test_a_path_that_cannot_be_written(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        saved(tmp_path / "missing" / "shots.csv")
    with pytest.raises(InputError, match="not a regular file"):
        saved(tmp_path)


def numbered(path, shots):
    """The header and the rows of a file with one row for each of these numbers of shots."""
    path.unlink()
    with open_ledger(path) as ledger:
        for count in shots:
            ledger.append(task(1), "one", Count(count, 3, 2.0))
    return path.read_text().splitlines(keepends=True)


def unnumbered(*counts):
    rows = (
        sinter.TaskStats("one", "pymatching", task(1).metadata, shots, errors, seconds=2.0)
        for shots, errors in counts
    )
    return "".join(f"{line}\n" for line in (sinter.CSV_HEADER, *rows))


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ([1, 2, 2, 3], r"csv:4: it repeats line 3"),
        ([1, 2, 3, 0, 1, 2, 3], r"csv:6: it repeats line 2"),
        ([1, 3], r"csv:3: an earlier row of its task is missing"),
        ([2, 3], r"csv:2: an earlier row of its task is missing"),
        ([1, 1, 3], r"csv:3: it repeats line 2"),
    ],
)
def test_a_doubled_or_missing_row_is_named_and_left_alone(path, order, message):
    lines = numbered(path, [1024] * 3)
    path.write_text(damaged := "".join(lines[k] for k in [0, *order]) + "   10")
    with pytest.raises(InputError, match=message):
        saved(path)
    assert path.read_text() == damaged


def test_damage_is_found_even_after_sinter_combined_it(path):
    header, *rows = numbered(path, [1024, 2048, 512])
    for kept in (rows + rows, rows[::2]):
        path.write_text(header + "".join(kept))
        path.write_text(f"{header}{sinter.read_stats_from_csv_files(path)[0]}\n")
        with pytest.raises(InputError, match=r"shots\.csv:2: "):
            saved(path)


def test_two_runs_with_one_seed_cannot_be_joined(path):
    path.write_text("".join(numbered(path, [1024, 2048]) + numbered(path, [3072])))
    with pytest.raises(InputError, match=r"csv:5: .*shots that an earlier row holds"):
        saved(path)


def test_sorted_rows_and_a_lost_last_row_do_no_harm(path):
    header, *rows = numbered(path, [1024, 2048, 512])
    path.write_text(header + "".join(rows[::-1]))
    assert saved(path) == {"one": (3584, 9)}
    path.write_text(header + "".join(rows[:2]))
    assert saved(path) == {"one": (3072, 6)}


def test_unnumbered_rows_resume_and_are_guarded_from_then_on(path):
    path.write_text(unnumbered((1024, 5), (2048, 9), (2048, 9)))
    with open_ledger(path) as ledger:
        ledger.append(task(1), "one", Count(1024, 1))
    assert saved(path) == {"one": (6144, 24)}
    header, _, *rest = path.read_text().splitlines(keepends=True)
    path.write_text(header + "".join(rest))
    with pytest.raises(InputError, match="is missing"):
        saved(path)


def test_an_unnumbered_file_joined_to_itself_is_refused(path):
    path.write_text(2 * unnumbered((1024, 5), (2048, 9)))
    with pytest.raises(InputError, match="csv:5: it repeats line 2"):
        saved(path)
