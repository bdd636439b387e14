import io
import json
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import made
from flightsift import monitor, read, simulate
from flightsift.errors import InputError
from flightsift.monitor.live import calibrate
from flightsift.monitor.live.inputs import Cleaner, scaled, seconds_of
from flightsift.read import stream
from flightsift.study import Study

STUDY = Study(targets=["target"])


def tied(count, seed):
    """`target` follows two other sensors, and has an error of its own that lingers."""
    tables, rng = made.tables(count, 200, seed), np.random.default_rng(seed)
    for table in tables.values():
        table["target"] = table["alpha"] + table["beta"] + 0.3 * made.wander(rng, 200)
        table["valve"] = np.where(table["valve"], "OPEN", "SHUT")
    return tables


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    file = tmp_path_factory.mktemp("live") / "base"
    monitor.save(
        monitor.baseline([made.flight(t, name) for name, t in tied(20, 0).items()], STUDY), file
    )
    return file


@pytest.fixture(scope="module")
def baseline(file):
    return monitor.load(file)


@pytest.fixture
def drifting():
    """From 100 s, the target drifts off at a third of its error's deviation a second."""
    table = tied(1, 7)["f000"]
    return table.assign(target=table["target"] + 0.1 * (table.index.to_numpy() - 100).clip(0))


def streamed(baseline, text):
    rows = read.Stream(
        io.BytesIO(text if isinstance(text, bytes) else text.encode()), baseline.study
    )
    watcher = monitor.Watcher(baseline, "f", rows.names)
    return [notice for second in rows for notice in watcher.step(second)]


def crossings(notices):
    return [notice.second for notice in notices if notice.alarm == "crossing"]


def test_a_drift_sounds_one_alarm_and_a_healthy_flight_none(baseline, drifting):
    (notice,) = (n for n in monitor.watch(baseline, made.flight(drifting)) if n.alarm == "crossing")
    assert (notice.channel, 100 < notice.second < 125, 0 < notice.probability <= 1) == (
        "target",
        True,
        True,
    )
    assert not list(monitor.watch(baseline, made.flight(drifting[:100])))


def test_a_stored_model_gives_the_alarms_of_a_fresh_one(baseline, drifting):
    fresh = monitor.baseline([made.flight(t, name) for name, t in tied(20, 0).items()], STUDY)
    flight = made.flight(drifting)
    assert list(monitor.watch(fresh, flight)) == list(monitor.watch(baseline, flight)) != []


def test_smsvar_names_a_switch_that_does_what_none_did(drifting):
    study = STUDY.but(smsvar={"score": "ll"})
    baseline = monitor.baseline([made.flight(t, name) for name, t in tied(20, 0).items()], study)
    drifting.loc[90:, "pump"] = 7
    first = next(n for n in monitor.watch(baseline, made.flight(drifting)) if n.alarm == "smsvar")
    assert (first.second, first.channel) == (90, "pump")
    assert first.score > baseline.live.switching.threshold


@pytest.mark.parametrize("rate", [1, 4])
@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ",", "lineterminator": "\r\n"}])
def test_a_file_gives_the_alarms_of_its_stream(baseline, drifting, tmp_path, rate, options):
    table = drifting.loc[drifting.index.repeat(rate)].reset_index(drop=True)
    table["target"] += np.random.default_rng(0).normal(0, 0.05, len(table))
    table.insert(0, "time", 86_350 + table.index / rate)
    table["time"] %= 86_400
    table.loc[table.index % (2 * rate) != rate // 2, "gamma"] = np.nan
    table.loc[[30, 31, 32, 70], "alpha"] = [-9999, -9999, -9999, 500]
    table.drop(index=range(60 * rate, 75 * rate)).to_csv(tmp_path / "f.csv", index=False, **options)
    (flight,) = read.read(tmp_path / "f.csv", STUDY).flights
    expected = [n for n in monitor.watch(baseline, flight) if n.alarm]
    assert [n for n in streamed(baseline, (tmp_path / "f.csv").read_bytes()) if n.alarm] == expected
    assert min(crossings(expected)) > 100


def test_broken_rows_gaps_and_jumps_are_reported_and_the_filter_goes_on(baseline, drifting):
    drifting.insert(0, "time", drifting.index + 1e6 * (drifting.index > 70))
    lines = drifting.drop(index=range(50, 65)).to_csv(index=False).encode().splitlines()
    lines[11], lines[21], lines[31] = (
        b"10,1.5",
        b"\xff\x00" + b",9" * 40,
        lines[31].replace(b".", b"x"),
    )
    notices = streamed(baseline, b"\n".join(lines))
    warnings = " ".join(n.warning for n in notices if n.warning)
    for expected in (
        "line 12 does not",
        "line 22 does not",
        "a gap of 16 s",
        "clock jumps",
        "no reading of alpha",
    ):
        assert expected in warnings
    assert [100 < second < 125 for second in crossings(notices)] == [True]


def test_a_stream_without_a_needed_channel_says_so_once(baseline, drifting):
    (notice,) = streamed(baseline, drifting.drop(columns="beta").to_csv(index_label="time"))
    assert (notice.second, notice.warning[:18]) == (0, "no reading of beta")


@pytest.mark.slow
def test_memory_does_not_grow_with_the_stream(baseline, drifting, monkeypatch):
    monkeypatch.setattr(stream, "KEPT_S", 50)
    header, *rows = drifting[:100].to_csv(index=False).encode().splitlines(keepends=True)
    source = read.Stream(io.BytesIO(header + b"".join(rows) * 12), STUDY)
    watcher, sizes = monitor.Watcher(baseline, "f", source.names), []
    tracemalloc.start()
    for second in source:
        watcher.step(second)
        if second.second in (300, 1100):
            sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 40_000
    assert (source.flight().start_s, len(source.flight())) == (1150, 50)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header"),
        ("1,2\n3,4\n", "no header"),
        ("x,y\n1,2\n", "other channels"),
        ("alpha,beta,gamma,target\n", "no rows"),
    ],
)
def test_a_stream_that_is_no_flight_is_refused(file, run, monkeypatch, text, message):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    status, _, error = run("monitor", file, "-")
    assert (status, "standard input" in error, message in error) == (2, True, True)


def test_a_stream_ends_with_the_verdict_of_its_file(file, run, drifting, tmp_path, monkeypatch):
    drifting.loc[150:, "target"] += 10  # so that it fails a test too
    drifting.to_csv(tmp_path / "f.csv", index_label="time")
    monkeypatch.setattr(
        "sys.stdin", io.TextIOWrapper(io.BytesIO((tmp_path / "f.csv").read_bytes()))
    )
    of_stream, of_file = (
        [
            {**json.loads(line), "flight": "", "file": ""}
            for line in run("monitor", file, path)[1].splitlines()
        ]
        for path in ("-", tmp_path / "f.csv")
    )
    assert of_stream == of_file
    assert (of_file[0]["alarm"], of_file[-1]["bad_actors"][0]) == ("crossing", "target")


@pytest.mark.slow
def test_an_alarm_comes_through_a_pipe_that_is_still_open_and_a_closed_one_is_quiet(file, drifting):
    command = [sys.executable, "-m", "flightsift", "monitor", file, "-"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, **pipes) as process, ThreadPoolExecutor() as pool:
        try:
            process.stdin.write(drifting[:130].to_csv(index_label="time").encode())
            process.stdin.flush()
            assert (
                json.loads(pool.submit(process.stdout.readline).result(120))["channel"] == "target"
            )
            process.stdout.close()
            process.stdin.close()
            assert process.wait(120) == 0
            assert all(line.startswith(b"Compiling") for line in process.stderr)
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"targets": ["tagret"]},
            "targets: the fleet has no channel 'tagret'; did you mean 'target'",
        ),
        ({"targets": ["valve"]}, "valve is a switch"),
        ({"targets": ["fixed"]}, "targets: fixed: it is constant"),
        ({"targets": ["target"], "crossing": {"features": ["target"]}}, "another channel"),
        ({"targets": ["target"], "crossing": {"band_ft": [0, 500]}}, "no altitude"),
    ],
)
def test_bad_targets_are_refused(settings, message):
    flights = [made.flight(t.assign(fixed=0.5), name) for name, t in tied(5, 0).items()]
    with pytest.raises(InputError, match=message):
        monitor.baseline(flights, Study(**settings))


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings", [{}, {"crossing": {"band_ft": [4000, 6000]}}, {"segment": "takeoff"}]
)
def test_the_alarms_are_silent_where_their_models_do_not_apply(settings):
    *history, flight = simulate.fleet(9, 0, events={})[0]
    baseline = monitor.baseline(history, Study(targets=["fan_speed_2"], **settings))
    flight["fan_speed_2"][:] += 10 * (np.arange(len(flight)) % 45 < 3)  # all flight long
    seconds = np.array(crossings(monitor.watch(baseline, flight)))
    altitude, top = flight["altitude"][seconds], flight["altitude"].argmax()
    low, high = baseline.live.inputs.gate.band_ft
    assert len(seconds) > 1
    assert ((low <= altitude) & (altitude <= high)).all() and high < 13_000
    assert (seconds < top).all() if "segment" in settings else (seconds > top).all()
    assert (flight["airspeed"][seconds] >= 40).all()


@pytest.fixture(scope="module")
def approach():
    """A baseline, and a descent that gains 80 kt on its sensor 200 s in."""
    *history, flight = simulate.fleet(9, 0, events={})[0]
    # So short a history can measure only a high rate, and would be set very quiet for a low one.
    baseline = monitor.baseline(history, Study(targets=["airspeed"], crossing={"flights": 0.6}))
    table = baseline.segments(flight)[0].to_frame().index
    table = flight.to_frame().loc[table[0] : table[300]].reset_index(drop=True)
    return baseline, table.assign(airspeed=table["airspeed"] + 80 * (table.index >= 200))


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault",
    [
        lambda t: t.assign(airspeed=t["airspeed"] * (t.index < 200)),
        lambda t: t.assign(on_ground=1.0 * (t.index == 190)),
        lambda t: t.assign(on_ground="AIR"),
    ],
    ids=["the target fails", "the flag flickers", "the flag is in words"],
)
def test_a_fault_in_flight_is_not_taken_for_a_landing(approach, fault):
    baseline, table = approach
    seconds = crossings(streamed(baseline, fault(table).to_csv(index=False)))
    assert {200, 201} & {*seconds}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sensor", "step"),
    [("altitude", 3), ("ground_speed", -3), ("pitch", 3), ("flap", -3), ("fan_speed_3", 3)],
)
def test_smsvar_names_a_sensor_that_steps(approach, sensor, step):
    baseline, table = approach
    column = [channel.name for channel in baseline.live.inputs.channels].index(sensor)
    table = table[:46].copy()
    table.loc[40:, sensor] += step * baseline.live.scaling.spread[column]
    (notice,) = (n for n in streamed(baseline, table.to_csv(index=False)) if n.alarm == "smsvar")
    assert (notice.channel, notice.second >= 40) == (sensor, True)


@pytest.mark.slow
def test_a_flight_outside_the_band_is_told_that_it_was_not_watched(approach):
    baseline, table = approach
    (notice,) = monitor.watch(baseline, made.flight(table.assign(altitude=table["altitude"] + 2e4)))
    assert "never applied" in notice.warning


@pytest.mark.parametrize(
    "clock",
    [
        lambda t: 0,
        lambda t: min(t, 20),
        lambda t: 45_000.5 + t / 86_400,
        lambda t: f"{t // 60}:{t % 60:02}",
        lambda t: f"10{t // 60:02}{t % 60:02}",
        lambda t: 3000 if t == 50 else t,
        lambda t: 3 if t == 50 else t,
    ],
    ids=["constant", "stops", "days", "M:SS", "HHMMSS", "one stamp late", "one stamp early"],
)
@pytest.mark.slow
def test_an_awkward_clock_does_not_move_the_alarm(baseline, drifting, clock, tmp_path):
    expected = crossings(streamed(baseline, drifting.to_csv(index=False)))
    drifting.assign(time=[clock(t) for t in drifting.index]).to_csv(tmp_path / "f", index=False)
    assert crossings(streamed(baseline, (tmp_path / "f").read_bytes())) == expected
    assert crossings(monitor.watch(baseline, *read.read(tmp_path / "f", STUDY).flights)) == expected


def test_a_row_that_lost_a_cell_is_not_used(baseline, drifting, tmp_path):
    lines = drifting[:100].to_csv(index_label="time").splitlines()
    lines[50:52] = [line.partition(",")[2] for line in lines[50:52]]
    (tmp_path / "f").write_text("\n".join(lines))
    assert [n.alarm for n in streamed(baseline, "\n".join(lines))] == [None, None]
    assert not list(monitor.watch(baseline, *read.read(tmp_path / "f", STUDY).flights))


@pytest.mark.parametrize(
    "text", ['a,b\n"1,234.5",2', "a;b\n1.234,5;2", "a;b\n1 234,5;2", "sep=;\na;b\n1,234.5;2"]
)
def test_a_stream_reads_thousands_separators(text):
    (second,) = read.Stream(io.BytesIO(text.encode()), STUDY)
    assert second.readings == {"a": 1234.5, "b": 2}


def replayed(baseline, flight):
    """Give a flight that is watched throughout as the calibration takes it."""
    rows, _ = Cleaner(baseline.live.inputs, [c.name for c in flight.channels]).replay(flight)
    return [scaled(rows, baseline.live.scaling)]


def with_models(baseline, alarms, switching):
    return replace(baseline, live=replace(baseline.live, alarms=alarms, switching=switching))


@pytest.fixture
def rough():
    """A flight with a marker, a spike, a gap, and a state that no other had."""
    table = tied(1, 8)["f000"][:90].copy()
    table.loc[[20, 21, 30], "alpha"] = [-9999, -9999, 500]
    table.loc[40:54, "beta"] = np.nan
    table.loc[80:, "valve"] = "STUCK"
    return made.flight(table)


def test_a_replay_is_cleaned_as_its_seconds_are(baseline, rough):
    whole, stepped = (
        Cleaner(baseline.live.inputs, [c.name for c in rough.channels]) for _ in range(2)
    )
    rows, applies = zip(*(stepped.step(s.readings) for s in seconds_of(rough)), strict=True)
    np.testing.assert_equal(whole.replay(rough), (np.array(rows), np.array(applies)))


@pytest.mark.parametrize(("factor", "sounds"), [(0.995, True), (1.005, False)])
def test_the_calibration_measures_what_the_watcher_does(baseline, rough, factor, sounds):
    (alarm,), switching = baseline.live.alarms, baseline.live.switching
    flights = [replayed(baseline, rough)]
    (reach,) = calibrate.reaches(alarm, flights, STUDY.crossing.horizon_s)
    (peaks,) = calibrate.surprises(switching, flights, STUDY.smsvar.score)
    for column in (0, 1, len(peaks) - 1):  # the trace, a sensor's error, and a sum of errors
        scales = np.where(np.arange(len(peaks)) == column, factor * peaks, np.inf)
        models = (replace(alarm, level=factor * reach),), replace(switching, scales=scales)
        found = {n.alarm for n in monitor.watch(with_models(baseline, *models), rough) if n.alarm}
        assert found == ({"crossing", "smsvar"} if sounds else set())


@pytest.mark.slow
def test_the_limits_rise_until_few_flights_have_any_alarm(baseline):
    rng, flights, notes = np.random.default_rng(0), [], []
    for table in tied(29, 1).values():
        for name in ("target", "gamma"):  # longer tails than any normal error has
            table.loc[25:28, name] += rng.exponential() * np.array([1, 2, 2, 1])
        flights.append(made.flight(table[:40]))
    rows, live = [replayed(baseline, flight) for flight in flights], baseline.live
    study = STUDY.but(crossing={"flights": 0.3})
    models = calibrate.calibrate(live.alarms, live.switching, rows[:1], rows, study, notes)
    alarmed = [any(monitor.watch(with_models(baseline, *models), flight)) for flight in flights]
    assert 4 <= sum(alarmed) <= 0.3 * 30
    assert not notes


def test_a_history_too_small_to_measure_the_rate_says_so(baseline):
    assert any("rate of 10% cannot be measured" in note for note in baseline.notes)
