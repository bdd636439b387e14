"""The fast parser gives just what the careful one does, or hands the file over to it."""

import random
from types import SimpleNamespace

import numpy as np
import pytest

from flightsift import InputError, load, parallel, read
from flightsift.read.clock import stamps
from flightsift.read.formats import text
from flightsift.read.table import fast

CELLS = [
    *(
        "",
        "  ",
        "nan",
        "NaN",
        "nan(1)",
        "inf",
        "-Infinity",
        "1e999",
        "1e-999",
        "+3",
        "1_000",
        "0x1F",
    ),
    *("1.", ".5", "-", "--", "N/A", "1,5", "1 000", "(2.5)", "2.5-", "TRUE", "up", "007", "# 1"),
    *('"4"', '"', "é", "\u2212" + "1", "\0", "\x1c7", "1.0000000000000001110223", "1d3", "#"),
]
LINES = ["", "   ", "# a remark", "1", "{row}{d}9", "{row}{d}", "{row}{d}{d}", "{blank}", "{names}"]
LINES += ["{names}{d}x", "{half}", "{row}\r", "\x1a"]


def outcome(path):
    """Give everything that reading gives, in a form that can be compared."""
    found = read.read(path, strict=False)
    flights = [vars(own) | {"values": own.digest()} for own in found]
    return flights, found.skipped


def carefully(path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(text, "first_rows", lambda *_: None)
        return outcome(path)


@pytest.fixture
def taken(monkeypatch):
    """List the tables that the fast parser has read to their ends."""
    tables, columns = [], fast.columns
    monkeypatch.setenv("FLIGHTSIFT_THREADS", "1")
    monkeypatch.setattr(
        fast, "columns", lambda *given: tables.append(columns(*given)) or tables[-1]
    )
    return tables


def untidy(rng):
    """Give a table that is well-formed but for a few cells and lines, which may lie anywhere."""
    d, end, pad = rng.choice(",,;\t|"), rng.choice(["\n", "\n", "\r\n", "\r"]), rng.choice([0, 9])
    names = ["time", "IAS", "a", "gear", "b", rng.choice(["c", "tail", "flight_id"])]
    rows = [
        [
            f"{t}",
            f"{rng.gauss(90, 9):.2f}",
            f"{rng.random():.3e}",
            "UP",
            "" if t < 240 else "1",
            "07",
        ]
        for t in range(300)
    ]
    for _ in range(rng.choice([0, 1, 1, 3])):
        rng.choice(rows)[rng.randrange(6)] = rng.choice(CELLS)
    after = rng.choice(["", "", d])
    lines = [d.join(cell.rjust(pad) for cell in row) + after for row in rows]
    for _ in range(rng.choice([0, 1, 1, 3])):
        row = rng.choice([0, 299, rng.randrange(300)])
        parts = {"names": d.join(names), "blank": d * 5, "half": d.join(rows[row][:3])}
        lines[row] = rng.choice(LINES).format(row=lines[row], d=d, **parts)
    heading = rng.choice([[], ["Trip at 5 °C"], [f"sep={d}"]])
    ending = rng.choice(["", end, end * 3, "\0" * 9])
    return (end.join([*heading, d.join(names), *lines]) + ending).encode()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_the_two_agree_on_untidy_tables(seed, tmp_path, monkeypatch, taken):
    rng, file = random.Random(seed), tmp_path / "trip.csv"
    if seed % 2:
        monkeypatch.setattr(fast, "HEAD_BYTES", 1000)
        monkeypatch.setattr(fast, "BLOCK", 1000)
    for _ in range(60):
        file.write_bytes(untidy(rng))
        assert outcome(file) == carefully(file, monkeypatch), file.read_bytes()
    assert len(taken) > 20


@pytest.mark.slow
def test_the_two_agree_on_every_sample(real, monkeypatch, taken):
    for file in sorted(real.rglob("*")):
        if file.suffix.lower() in (".csv", ".txt", ".tsv", ".gz", ".zip"):
            before = len(taken)
            assert outcome(file) == carefully(file, monkeypatch), file
            assert file.name != "piper.zip" or len(taken) - before == 10


def test_a_users_layout_gets_every_row_in_the_users_own_process(tmp_path, monkeypatch):
    lengths = []

    def noted(rows, *_):
        lengths.append(len(rows.cells))
        return []

    monkeypatch.setattr(parallel, "FORK_AFTER_S", 0)
    monkeypatch.setattr(text, "LAYOUTS", (SimpleNamespace(recognises=bool, read=noted),))
    for name in "abcdef":
        (tmp_path / f"{name}.csv").write_text("x,y\n" + "1,2\n" * 999)
    with pytest.raises(InputError, match="no flight found"):
        read.read(tmp_path)
    assert lengths == [1000] * 6


def test_a_profiles_header_may_lie_far_down(tmp_path):
    (file := tmp_path / "f.csv").write_text("a,title\n" * 230 + "x,y\n" + "1,2\n" * 300)
    (flight,) = load(file, recorder={"name": "own", "header_line": 231})
    assert (len(flight), [channel.name for channel in flight.channels]) == (300, ["x", "y"])


def test_times_of_day_are_read_at_once_as_they_are_one_by_one():
    cells = ["10:00:05", "99:59:61", "10:00:0x", "1:00:05", "10:00:05.5", "", "10-00-05", "10:05"]
    one_by_one = [own.seconds if (own := stamps.stamp(cell)) else np.nan for cell in cells]
    np.testing.assert_array_equal(stamps.read(cells)[0], one_by_one)
