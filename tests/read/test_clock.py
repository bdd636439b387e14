"""Every way of writing the time gives the same ten minutes."""

import io

import numpy as np
import pandas as pd
import pytest

from flightsift.read import Stream, read
from flightsift.read.columns import Column, to_flight, to_flights
from flightsift.study import Study

T = np.arange(600)
HALVES = np.arange(1200) / 2
START = pd.Timestamp("2021-06-05 23:55")
UNIX = 1_622_937_300


def at(seconds, form=None):
    moments = START + pd.to_timedelta(seconds, unit="s")
    return moments.strftime(form) if form else moments


def flights(table, **settings):
    table = pd.DataFrame(table).reset_index(drop=True)
    return to_flights("f", "test", [Column(c, table[c]) for c in table], Study(**settings))


def timed(clocks, seconds, **settings):
    """Read a table whose altitude, less 1,000 ft, is each row's true second."""
    sensors = {"altitude": 1000 + np.floor(seconds), "pitch": np.sin(seconds)}
    (flight,) = flights(clocks | sensors, **settings)
    return flight


def assert_right(flight, length=600):
    np.testing.assert_allclose(flight["altitude"], 1000 + np.arange(length))
    analysed = [c.name for c in flight.channels if c.role not in ("time", "calendar", "counter")]
    assert analysed == ["altitude", "pitch"]


COUNTS = {
    "TimeUS": lambda t: 5e7 + 1e6 * t,
    "time_boot_ms": lambda t: 1e3 * t,
    "time(millisecond)": lambda t: 1e3 * t,
    "timestamp": lambda t: 1e9 + 1e6 * t,  # microseconds since boot, as large as a Unix time
    "Time": lambda t: 1e3 * t,
    "TIME": lambda t: 1e9 * t,
    "Session Time (s)": lambda t: 3 + t,
    "Zeit": lambda t: t,
    "t": lambda t: t,
    "since_start (s)": lambda t: t,
    "time (min)": lambda t: t / 60,
    "Time ": lambda t: ((86_100 + t) / 86_400 % 1).round(9),
}


@pytest.mark.parametrize("name", COUNTS)
def test_a_count_in_any_unit(name):
    flight = timed({name: COUNTS[name](HALVES)}, HALVES)
    assert_right(flight)
    assert (flight.time_column, flight.warnings, flight.facts) == (name, (), {})


DATED = {
    **{
        form: lambda t, form=form: {"when": at(t, form)}
        for form in [
            "%Y-%m-%dT%H:%M:%S.%f GMT",
            "%Y-%m-%d %H:%M:%SZ.%f",
            "%Y-%m-%dT%H:%M:%S,%f+02:00",
            "%Y-%m-%d %H:%M:%S.%f -0700 MST",
            "%Y%m%dT%H%M%S.%fZ",
            "%Y/%m/%d %H:%M:%S:%f",
            "%d.%m.%Y %H:%M:%S",
            "%m/%d/%y %I:%M:%S.%f %p",
            "%a %b %d %H:%M:%S UTC %Y",
            "%d-%b-%Y %H:%M:%S",
        ]
    },
    **{
        f"Unix time by {size:g}": lambda t, size=size: {"fix time": (UNIX + t) * size}
        for size in (1, 1e3, 1e6, 1e9)
    },
    "zoned": lambda t: {"": at(t).tz_localize("Asia/Tokyo")},
    "digits": lambda t: {"time": at(t, "%Y%m%d%H%M%S").astype(float)},
    "spreadsheet": lambda t: {"time": 44_352 + (86_100 + t) / 86_400},
    "date and time": lambda t: {"DATE": at(t, "%m/%d/%Y"), "TIME": at(t, "%X")},
    "date and HHMMSS": lambda t: {
        "date": at(t, "%Y%m%d").astype(int),
        "utc": at(t, "%H%M%S.%f").astype(float),
    },
    "a spreadsheet's date and time": lambda t: {"Date": at(t, "%F 00:00:00"), "Time": at(t, "%X")},
    "six columns": lambda t: {
        f"GPS {part}": getattr(at(t), part)
        for part in ("year", "month", "day", "hour", "minute", "second")
    },
    "a count and a stamp": lambda t: {"TimeMS": 1e3 * t, "GPS stamp": at(t, "%F %X")},
    "several": lambda t: {"time": UNIX + t, "heard": UNIX + t - 0.3, "fly time [s]": t},
}


@pytest.mark.parametrize("form", DATED)
def test_a_date_and_time_in_any_form(form):
    flight = timed(DATED[form](HALVES), HALVES)
    assert_right(flight)
    assert (flight.facts["date"], flight.clock_s, flight.warnings) == ("2021-06-05", 86_100, ())


UNDATED = {
    "HHMMSS": lambda t: {"time": at(t, "%H%M%S").astype(int)},
    "HHMMSSmmm": lambda t: {"time": at(t, "%H%M%S250").astype(int)},
    "three columns": lambda t: {"hh": at(t).hour, "mm": at(t).minute, "ss": at(t).second},
    "in UTC": lambda t: {f"{n} (UTC)": getattr(at(t), n) for n in ("hour", "minute", "second")},
    "past 24:00": lambda t: {"time": [f"{s // 3600}:{s // 60 % 60}:{s % 60}" for s in 86_100 + t]},
    "seconds past 24:00": lambda t: {"time": np.where(t < 300, at(t, "%X"), 86_100 + t)},
    "a duration": lambda t: {"": pd.to_timedelta(86_100 + t, unit="s").astype(str)},
    "minutes and seconds, over the hour": lambda t: {"time": at(t, "%M:%S.0")},
    "objects": lambda t: {"when": at(t).time},
    "seconds": lambda t: {"time": t},
    "a local date": lambda t: {"date": "2021-06-05", "utc": at(t, "%X")},
}


@pytest.mark.parametrize("step", [4, 30])
@pytest.mark.parametrize("form", UNDATED)
def test_a_time_of_day_at_any_step(form, step):
    flight = timed(UNDATED[form](T[::step]), T[::step])
    assert_right(flight, 601 - step)
    assert not flight.warnings


def test_a_row_a_minute():
    seconds = np.arange(0, 7200, 60)
    assert_right(timed({"time": seconds}, seconds), 7141)


def test_an_offset_that_changes_is_no_jump():
    stamps = (pd.Timestamp("2021-10-31 00:55Z") + pd.to_timedelta(T, "s")).tz_convert("CET")
    assert not timed({"time": stamps.astype(str)}, T).warnings


@pytest.mark.parametrize("form", ["%F %H:%M", "%H:%M"])
def test_rows_are_spread_over_the_minute_that_lost_its_seconds(form):
    flight = timed({"time": at(T + 20, form)}, T)
    assert_right(flight)
    assert "every 60 s" in flight.warnings[0]


def test_the_date_is_not_that_before_the_fix():
    flight = timed({"time": pd.to_datetime(np.where(T < 400, T, UNIX + T), unit="s")}, T)
    assert_right(flight)
    assert (flight.facts["date"], flight.clock_s) == ("2021-06-05", 86_100)


def test_an_ambiguous_date_stays_as_written_until_the_study_decides():
    clock = {"time": at(T - 3600, "%d/%m/%Y %X")}
    assert timed(clock, T).facts["date"] == "05/06/2021"
    assert timed(clock, T, date_order="month").facts["date"] == "2021-05-06"


def test_a_unit_in_doubt_is_named_with_its_setting():
    clock = {"time": 100 * T}
    (warning,) = timed(clock, T / 10).warnings
    assert "in ms" in warning and "units" in warning
    assert not timed(clock, T / 10, units={"time": "ms"}).warnings


@pytest.mark.parametrize("name", ["", "Unnamed: 0", "Session Time"])
def test_an_index_or_a_time_of_something_is_the_clock_with_a_warning(name):
    flight = timed({name: HALVES}, HALVES)
    assert_right(flight)
    assert "taken for the clock" in flight.warnings[0]


@pytest.mark.parametrize(
    "clocks", [{}, {"": T}, {"time": 0 * T}, {"time": ""}, {"time": at(T * 3600)}]
)
def test_counting_rows_says_how_to_name_the_clock(clocks):
    flight = timed(clocks, T)
    assert_right(flight)
    assert ["time_column" in warning for warning in flight.warnings] == [True]
    assert not timed(clocks, T, time_column="none").warnings


def test_stated_rates_need_no_clock():
    columns = [Column("x", pd.Series(np.sin(T)), rate=2)]
    assert not to_flight("f", "test", columns, Study(), clocked=False).warnings


@pytest.mark.parametrize("name", ["time to go", "Hobbs time", "distance (nm)"])
def test_other_counts_are_no_clock(name):
    flight = timed({name: 600 - T if "go" in name else T / 30}, T)
    assert (len(flight), flight.time_column, flight.channels[0].name) == (600, None, name)


ORDERS = {
    "newest first": T[::-1],
    "blocks": np.r_[300:600, 0:300],
    "blocks in turn": np.r_[0:100, 200:300, 400:500, 100:200, 300:400, 500:600],
    "shuffled": np.random.default_rng(0).permutation(T),
    "two rows changed over": np.r_[0:50, 51, 50, 52:600],
}


@pytest.mark.parametrize("form", ["zoned", "Unix time by 1000", "date and time"])
@pytest.mark.parametrize("order", ORDERS)
def test_full_timestamps_give_the_order(order, form):
    flight = timed(DATED[form](ORDERS[order]), ORDERS[order])
    assert_right(flight)
    assert (flight.facts["date"], flight.clock_s) == ("2021-06-05", 86_100)


@pytest.mark.parametrize("order", ["newest first", "shuffled"])
@pytest.mark.parametrize("form", ["seconds", "past 24:00", "three columns"])
def test_other_clocks_give_it_where_nothing_else_fits(order, form):
    flight = timed(UNDATED[form](ORDERS[order]), ORDERS[order])
    assert_right(flight)
    assert len(flight.warnings) == 1


def test_blocks_with_a_gap_between_them_are_sorted():
    rows = np.r_[400:600, 0:300]
    np.testing.assert_array_equal(timed({"time": at(rows)}, rows)["altitude"][rows], 1000 + rows)


@pytest.mark.parametrize("back_s", [20, 200.25, 3600, -3600, 31_536_000])
def test_a_clock_that_is_set_leaves_the_order(back_s):
    flight = timed({"time": at(T - back_s * (T >= 300))}, T)
    assert_right(flight)
    assert "clock jumps" in flight.warnings[0]


def track(start_s=0, icao24="abc123", callsign="TST1", altitude=800.0):
    columns = {"time": UNIX + start_s + T, "icao24": icao24, "callsign": callsign}
    return pd.DataFrame(columns | {"altitude": altitude + np.sin(T)})


def lengths(*tables, drop=()):
    table = pd.concat(tables).drop(columns=[*drop]).sort_values("time", kind="stable")
    return {flight.id: len(flight) for flight in flights(table)}


@pytest.mark.parametrize(
    ("drop", "ids"),
    [
        ([], ["abc123 TST1", "def456 TST2"]),
        (["icao24"], ["TST1", "TST2"]),
        (["callsign"], ["abc123", "def456"]),
    ],
)
def test_aircraft_in_the_air_together_are_parted(drop, ids):
    assert lengths(track(), track(100, "def456", "TST2"), drop=drop) == dict.fromkeys(ids, 600)


@pytest.mark.parametrize("drop", [[], ["icao24"]])
def test_a_call_sign_that_is_late_padded_blank_or_garbled_is_one_flight(drop):
    signs = np.repeat(["", "TST1    ", None, "TST1", "T#T7", "TST1____"], [99, 99, 99, 99, 4, 200])
    assert lengths(track(callsign=signs), drop=drop) == {"f": 600}


def test_one_aircraft_is_parted_at_a_new_call_sign_or_a_long_silence():
    late = track(20_000, callsign=np.where(T < 100, "", "TST1"))
    found = lengths(track(), track(700, callsign="TST2"), late)
    assert found == {"abc123 TST1": 600, "abc123 TST2": 600, "abc123 TST1 2": 600}


def test_an_ocean_is_a_gap_in_one_flight():
    assert lengths(track(altitude=37_000), track(9000, altitude=37_000)) == {"f": 9600}


def test_tails_part_a_table_but_a_garbled_one_does_not():
    table = track().drop(columns=["icao24", "callsign"])
    assert lengths(table.assign(tail="N1"), table.assign(tail="N2")) == {"N1": 600, "N2": 600}
    assert lengths(table.assign(ACID=np.where(T % 100 == 7, 4095.0, 652))) == {"f": 600}


def test_aircraft_that_share_a_flight_number_are_parted():
    tables = (track(icao24=own).assign(flight=1) for own in "ab")
    assert lengths(*tables) == {"a 1": 600, "b 1": 600}


@pytest.mark.parametrize(
    "column", [{"transponder": np.where(T < 200, 1200, 4521)}, {"tail": T // 50 % 3}]
)
def test_a_squawk_or_a_sensor_names_no_aircraft(column):
    assert lengths(track().drop(columns=["icao24", "callsign"]).assign(**column)) == {"f": 600}


def test_a_countdown_is_no_clock_and_a_fixed_time_gives_no_date():
    others = {"endurance": at(600 - T, "%M:%S"), "filed": at(0 * T - 86_400)}
    flight = timed(others | {"fly time": T}, T)
    assert (flight.time_column, flight.facts, flight["altitude"][0]) == ("fly time", {}, 1000)


def test_an_uneven_clock_is_bridged_but_a_long_gap_is_not(tmp_path):
    seconds = np.cumsum([0, *[5] * 60, *[60] * 20, 600, *[5] * 60])
    pd.DataFrame({"time": seconds, "altitude": 2 * seconds}).to_csv(tmp_path / "a.csv", index=False)
    altitude = read(tmp_path / "a.csv").flights[0]["altitude"]
    assert [*altitude[:1501]] == pytest.approx([*range(0, 3001, 2)])
    assert np.isnan(altitude[1501:2100]).all()


def circuit(seconds=T):
    speed = np.interp(seconds, [60, 85, 500, 530], [0, 100, 100, 0])
    altitude = np.interp(seconds, [80, 200, 380, 505], [0, 1500, 1500, 0])
    return pd.DataFrame({"IAS (kt)": speed, "altitude": altitude})


@pytest.mark.parametrize(
    ("count", "unit", "drop"),
    [
        ((T / 60).round(4), "min", []),
        ((T / 60).round(4), "min", ["IAS (kt)"]),
        (10 * T, "10 Hz", []),
        (100 * T, "100 Hz", []),
    ],
)
def test_the_flight_shows_the_unit_of_a_count(count, unit, drop):
    (flight,) = flights(circuit().drop(columns=drop).assign(time=count))
    assert len(flight) == 600
    assert [f"taken to be {unit}; if not" in warning for warning in flight.warnings] == [True]


def test_a_count_of_samples_is_doubted_until_its_rate_is_set():
    table = circuit(np.arange(2400) / 4).assign(time=np.arange(2400))
    assert "4 Hz" in flights(table)[0].warnings[0]
    (flight,) = flights(table, units={"time": "4 Hz"})
    assert (len(flight), flight.warnings) == (600, ())


@pytest.mark.parametrize("step", [1 / 60, 0.25, 1, 2])
def test_a_plausible_flight_leaves_its_clock_alone(step):
    seconds = np.arange(0, 600, step)
    assert not flights(circuit(seconds).assign(time=seconds))[0].warnings


def test_thousands_of_rows_in_a_second_are_doubted():
    rows = np.arange(3000)
    assert "3,000 rows last" in timed({"time": 100 + rows / 2000}, rows / 10).warnings[0]


@pytest.mark.parametrize(
    ("clocks", "day"),
    [
        ({"time": (UNIX + T + 62_135_596_800) * 10**7}, "2021-06-05"),
        ({"time": 719_529 + (UNIX + T) / 86_400}, "2021-06-05"),
        ({"time": UNIX + T + 2_082_844_800}, None),  # LabVIEW's
        ({"time": UNIX + T - 978_307_200}, None),  # Apple's
        *(
            ({"date": day, "time": at(T - 3600, "%X")}, str(day))
            for day in (201123, 230615, "23/06/15")
        ),
        ({"date": at(T + 864_000, "%y/%m/%d"), "time": at(T, "%X")}, "2021-06-15"),
    ],
)
def test_no_date_is_invented(clocks, day):
    flight = timed(clocks, T)
    assert_right(flight)
    assert (flight.facts.get("date"), flight.warnings) == (day, ())


def test_the_study_decides_a_date_of_six_digits():
    clocks = {"date": 201123, "time": at(T - 3600, "%X")}
    assert timed(clocks, T, date_order="day").facts["date"] == "2023-11-20"


@pytest.mark.parametrize(
    ("row", "days", "dates"),
    [(600, 9, {"f": "2021-06-05", "f 2": "2021-06-14"}), (600, 365, 0), (300, 9, 0), (20, 9, 0)],
)
def test_sessions_are_parted_only_on_the_ground_between_flights(row, days, dates):
    rows = np.arange(1200)
    stamps = at(rows - 7200 + 86_400 * days * (rows >= row), "%F %X").where(rows % 600 > 9, "")
    found = flights(circuit(rows % 600).assign(**{"time (s)": rows % 600, "GPS stamp": stamps}))
    assert [len(flight) for flight in found] == ([600, 600] if dates else [1200])
    assert not dates or {flight.id: flight.facts["date"] for flight in found} == dates


NOISE = np.random.default_rng(0).random(600)
SENSORS = {
    "a day's flow": {"flow_per_day": 20 + NOISE, "flow (m3/day)": (20 * NOISE).round()},
    "a year's": {"yield to date": 1e5 + NOISE, "stops per year": 3 + T // 400},
    "a total": {"cpu_time": NOISE.cumsum() / 10},
    "a delay": {"response_time_ms": 100 * NOISE},
    "rising bytes": {"mem_bytes": 1.5e9 + (5000 * NOISE).round().cumsum()},
    "noisy bytes": {"mem_bytes": 1.5e9 + (200 * NOISE).round()},
    "a count": {"cycle": T + 1},
    "a depth": {"depth": T / 10},
    "letters": dict.fromkeys("hms", 5 + NOISE),
    "whole letters": dict.fromkeys("hms", (20 * NOISE).round()),
}


def streamed(table):
    return list(Stream(io.BytesIO(pd.DataFrame(table).to_csv(index=False).encode()), Study()))


@pytest.mark.parametrize("clock", [{}, {"time": T}])
@pytest.mark.parametrize("sensors", SENSORS)
def test_a_sensor_is_neither_the_clock_nor_left_out(sensors, clock):
    flight = timed(SENSORS[sensors] | clock, T)
    assert (flight.time_column, flight.dropped) == (next(iter(clock), None), {})
    for name, x in SENSORS[sensors].items():
        np.testing.assert_allclose(flight[name], x)
    assert len(streamed(SENSORS[sensors] | clock)) == 600


def test_an_even_first_column_is_only_suggested():
    assert "'depth' rises evenly" in timed({"depth": T / 10}, T).warnings[0]


def test_unix_times_under_any_name_are_taken_with_a_warning_and_never_sort():
    flight = timed({"seen": UNIX + HALVES}, HALVES)
    assert_right(flight)
    assert "taken for the clock" in flight.warnings[0]
    assert [*timed({"seen": UNIX + ORDERS["shuffled"]}, T)["altitude"]] == [*1000 + T]


def test_a_second_clock_is_left_out_only_if_it_keeps_pace():
    clocks = {"time": T, "pump_time": 1.05 * T, "up_time": T + 50}
    assert [*timed(clocks, T).dropped] == ["up_time"]


@pytest.mark.parametrize(
    "settings", [{"exclude": ["up_time"]}, {"channels": ["UP_TIME"]}, {"roles": {"up_time": None}}]
)
def test_a_column_that_the_study_names_is_kept(settings):
    assert not timed({"time": T, "up_time": T + 50}, T, **settings).dropped


@pytest.mark.parametrize("step", [1 / 10_000, 1 / 2000, 30, 60])
def test_a_time_stays_in_seconds_in_a_file_and_a_stream(step):
    rows = np.arange(1200 if step > 1 else round(1.2 / step))
    table = {"time": (rows * step).round(6), "x": np.sin(rows)}
    assert len(flights(table)[0]) == len(streamed(table)) == int(rows[-1] * step) + 1


def test_the_flight_shows_that_a_step_of_20_is_in_milliseconds():
    (flight,) = flights(circuit(np.arange(30_000) / 50).assign(time=20 * np.arange(30_000)))
    assert (len(flight), "taken to be ms" in flight.warnings[0]) == (600, True)


@pytest.mark.parametrize("others", [{"time": T}, {"time": UNIX + T, "icao24": "abc123"}, {}])
def test_a_new_call_sign_in_the_air_parts_nothing(others):
    assert len(flights(circuit().assign(callsign=np.where(T < 300, "A1", "B2"), **others))) == 1


@pytest.mark.parametrize("others", [{}, {"icao24": "abc123"}])
def test_a_new_call_sign_on_the_ground_parts_two_flights(others):
    rows = np.arange(1200)
    table = circuit(rows % 600).assign(time=rows, callsign=np.where(rows < 600, "A1", "B2"))
    assert [len(flight) for flight in flights(table.assign(**others))] == [600, 600]


@pytest.mark.parametrize("name", ["mode_s", "hex", "tail"])
def test_a_switch_is_not_two_aircraft(name):
    table = circuit().assign(time=T, **{name: np.where(T // 50 % 2, "UP", "DOWN")})
    assert len(flights(table)) == 1


def test_aircraft_whose_rows_take_turns_are_parted_by_a_column_of_any_name(tmp_path):
    tracks = [pd.DataFrame({"time": T, "altitude": n * 900 + T, "who": f"x{n}"}) for n in (1, 2)]
    pd.concat(tracks).sort_values("time").to_csv(tmp_path / "a.csv", index=False)
    found = {flight.id: flight["altitude"][0] for flight in read(tmp_path / "a.csv").flights}
    assert found == {"x1": 900, "x2": 1800}
