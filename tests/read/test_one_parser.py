"""The same bytes give the same numbers, as a file and as a stream."""

import io
import random
from datetime import datetime, timedelta

import numpy as np
import pytest

from flightsift.read import Stream, read
from flightsift.study import Study

STUDY = Study(targets=["ALT"])  # a file then keeps each second's latest sample, as a stream does
START = datetime(2024, 3, 4, 23, 59, 50)


def moment(t):
    return START + timedelta(seconds=t)


def stamped(form):
    return lambda t: [moment(t).strftime(form)]


CLOCKS = [
    (["time (s)"], lambda t: [(86_390 + t) % 86_400]),
    (["TimeUS"], lambda t: [round(5e7 + 1e6 * t)]),
    (["time(millisecond)"], lambda t: [round(1e3 * t)]),
    (["timestamp"], lambda t: [round(1.7e12 + 1e3 * t)]),
    (["time (hhmmss)"], lambda t: [float(moment(t).strftime("%H%M%S.%f"))]),
    (["network_time"], stamped("%Y-%m-%d %H:%M:%SZ.%f")),
    (["when"], stamped("%Y%m%dT%H%M%S.%f+0200")),
    (["Time"], stamped("%d/%m/%Y %H:%M:%S.%f")),
    (["Time"], stamped("%m/%d/%Y %I:%M:%S.%f %p")),
    (["Time"], stamped("%H:%M:%S")),
    (["hour", "min", "sec"], lambda t: [moment(t).hour, moment(t).minute, (50 + t) % 60]),
]


def both(text, tmp_path):
    """Give the file's flight, the stream's readings of its channels, and the stream's warnings."""
    (tmp_path / "f.csv").write_text(text, encoding="utf-8")
    (flight,) = read(tmp_path / "f.csv", STUDY).flights
    seconds = list(Stream(io.BytesIO(text.encode()), STUDY))
    assert [second.second for second in seconds] == list(range(len(seconds)))
    rows = [[second.readings.get(c.name, np.nan) for c in flight.channels] for second in seconds]
    return flight, np.array(rows), [warning for second in seconds for warning in second.warnings]


@pytest.mark.parametrize("seed", range(3 * len(CLOCKS)))
def test_a_stream_gives_the_numbers_of_its_file(seed, tmp_path):
    rng, (names, clock) = random.Random(seed), CLOCKS[seed % len(CLOCKS)]
    delimiter, mark, group = rng.choice(",;\t"), rng.choice(".,"), rng.choice(["", " ", ","])
    minus = rng.choice(["-{}", "({})", "{}-", "\u2212{}"])
    steps = rng.choice([[1], [0.25], [4], [0.125, 0.5, 1, 3, 20]])

    def cell(x):
        if isinstance(x, float):
            text = f"{abs(x):,.4f}".replace(",", group)
            text = text.translate(str.maketrans(".,", ",.")) if mark == "," else text
            x = minus.format(text) if x < 0 else text
        return f'"{x}"' if delimiter in str(x) else str(x)

    times = np.cumsum([0.0, *rng.choices(steps, k=59)]).tolist()
    metres = [round(rng.uniform(-3000, 3000), 2) for _ in times]
    rows = [
        [*clock(t), x, rng.choice([rng.uniform(50, 90), "NA"]) if t else 60.5]
        for t, x in zip(times, metres, strict=True)
    ]
    lines = [delimiter.join(map(cell, row)) for row in [[*names, "ALT (m)", "CAS (m/s)"], *rows]]
    flight, streamed, _ = both("\n".join(lines), tmp_path)
    np.testing.assert_allclose(streamed[:, -2:], flight.latest[:, -2:])
    assert abs(len(streamed) - 1 - times[-1]) < 1
    assert streamed[0, -2] == pytest.approx(metres[0] / 0.3048)


def test_one_cell_shows_the_decimal_mark_of_its_row(tmp_path):
    flight, streamed, warnings = both("time;ALT;CAS\n0;1.005;140,5\n1;1.010;141\n", tmp_path)
    assert flight.values.tolist() == streamed.tolist() == [[1005, 140.5], [1010, 141]]
    assert not warnings


def test_a_stream_says_when_a_later_row_shows_another_mark(tmp_path):
    flight, streamed, warnings = both("time;ALT;CAS\n0;1.005;140\n1;1.010;140,5\n", tmp_path)
    assert (flight["ALT"].tolist(), streamed[:, 0].tolist()) == ([1005, 1010], [1.005, 1010])
    assert warnings == ["1.005 was misread: later rows show it to be 1005"]


def test_a_stream_warns_of_the_comma_for_which_a_file_is_refused():
    (second,) = Stream(io.BytesIO(b"time\tx\n0\t1,005\n"), STUDY)
    assert "may have a decimal comma" in second.warnings[0]


@pytest.mark.parametrize("written", ["(2.87)", "2.87-", '"(2,87)"'])
def test_negatives_as_accountants_write_them(written, tmp_path):
    flight, streamed, _ = both(f"time,x\n0,{written}\n1,3\n", tmp_path)
    assert flight["x"].tolist() == streamed[:, 0].tolist() == [-2.87, 3]


@pytest.mark.parametrize(
    ("head", "step", "expected"), [("x", 0, "time_column"), ("timestamp", 10**6, "in us")]
)
def test_a_stream_says_once_what_it_assumes_of_the_time(head, step, expected, tmp_path):
    text = "\n".join([f"{head},ALT", *(f"{step * t},{t}.5" for t in range(300))])
    flight, streamed, (warning,) = both(text, tmp_path)
    assert (len(flight), len(streamed), expected in warning) == (300, 300, True)


def test_a_stream_follows_its_recorder_s_profile(tmp_path):
    profile = {"units": {"ALT": "m", "tick": "ms"}, "time_column": "tick", "missing": {"x": [-99]}}
    text = b"x,tick,ALT,mode\n1.5,0,304.8,#REF!\n-99,1000,609.6,\n"
    study = Study(recorder=profile | {"blanks": {"mode": "OFF"}})
    first, second = (s.readings for s in Stream(io.BytesIO(text), study))
    assert (first["ALT"], "mode" in first) == (pytest.approx(1000), False)
    assert ("x" in second, second["mode"]) == (False, "OFF")


@pytest.mark.parametrize("title", ["", "Club logger v2\n"])
def test_a_stream_passes_the_title_and_a_stated_unit_beats_the_profile(title):
    profile = {"header_line": 2, "time_column": "tick", "roles": {"h": "altitude"}}
    study = Study(recorder=profile | {"units": {"h": "m"}})
    text = f"{title}tick;h;mode\ns;ft;\n0;100;on\n1;101;#REF!\n"
    seconds = Stream(io.BytesIO(text.encode()), study)
    assert [second.readings for second in seconds] == [
        {"tick": 0, "h": 100, "mode": "ON"},
        {"tick": 1, "h": 101},
    ]


@pytest.mark.parametrize("clock", range(len(CLOCKS)))
def test_a_long_stream_keeps_to_the_file(clock, tmp_path):
    names, cells = CLOCKS[clock]
    rows = [[*cells(t), t + 0.5] for t in [*range(150), *range(250, 300)]]
    text = "".join(",".join(map(str, row)) + "\n" for row in [[*names, "ALT"], *rows])
    flight, readings, _ = both(text, tmp_path)
    assert len(readings) == len(flight) == 300
    np.testing.assert_array_equal(readings[250:, -1], flight["ALT"][250:])


def test_points_among_whole_hundreds_part_thousands_where_semicolons_part_cells(tmp_path):
    (tmp_path / "a.csv").write_text("time;altitude\n0;950\n1;990\n2;1.020\n3;1.065\n")
    assert [*read(tmp_path / "a.csv").flights[0]["altitude"]] == [950, 990, 1020, 1065]


def test_many_stray_words_are_counted_alike(tmp_path):
    text = "time,ALT\n" + "".join(f"{t},{t + 0.5 if t % 4 else f'fault{t}'}\n" for t in range(200))
    stream = Stream(io.BytesIO(text.encode()), STUDY)
    list(stream)
    (warning,) = stream.flight().warnings
    assert "50 cell(s)" in warning and both(text, tmp_path)[0].warnings == (warning,)
