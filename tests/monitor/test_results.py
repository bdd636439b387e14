from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import made
from flightsift import monitor, simulate
from flightsift.errors import InputError
from flightsift.prepare import prepare
from flightsift.study import Study


def learn(tables, **settings):
    return monitor.baseline([made.flight(t, name) for name, t in tables.items()], Study(**settings))


def verdict(baseline, table, **options):
    (found,) = monitor.judge(baseline, [made.flight(table, "new")], **options)
    return found


def with_engines(table, seed):
    rng = np.random.default_rng(seed)
    common = np.linspace(40, 90, len(table))
    engines = {
        f"{s}_{n}": common + made.wander(rng, len(table)) for s in ("PLA", "VIB") for n in "1234"
    }
    return table.assign(**engines, quiet=0.0)


@pytest.fixture(scope="module")
def history():
    return {name: with_engines(t, n) for n, (name, t) in enumerate(made.tables(120).items())}


@pytest.fixture(scope="module")
def baseline(history):
    return learn(history)


@pytest.fixture
def new():
    return with_engines(made.tables(1, seed=5)["f000"], 999)


def test_an_ordinary_flight_passes_with_nothing_to_download(baseline, new):
    found = verdict(baseline, new)
    assert (found.anomalous, found.bad_actors, found.download, found.missing) == (False, (), {}, ())


@pytest.mark.parametrize(
    ("channel", "fault"),
    [
        ("beta", lambda x: 0.0),
        ("gamma", lambda x: x[0]),
        ("gamma", lambda x: -9999.0),
        ("alpha", lambda x: x + np.random.default_rng(0).normal(0, 4, len(x))),
        ("valve", lambda x: np.where(x.index > 60, 7, x)),
        ("quiet", lambda x: np.hanning(len(x)) * 1e-9),
    ],
)
def test_a_broken_channel_is_the_first_bad_actor(baseline, new, channel, fault):
    new[channel] = fault(new[channel])
    found = verdict(baseline, new)
    assert (found.anomalous, found.bad_actors[0]) == (True, channel)
    assert found.download[channel] == pytest.approx(new[channel].tolist())


def test_a_little_in_every_channel_fails_the_totals(baseline, new):
    sensors = new.columns.drop(["valve", "pump", "quiet"])
    new[sensors] += 0.5 * new[sensors].std()
    assert {"ks", "distance"} <= set(verdict(baseline, new).failed)


@pytest.mark.parametrize("faulty", [2, 4, 6])
@pytest.mark.slow
def test_faults_in_the_history_are_set_aside_and_the_next_is_caught(history, new, faulty):
    names = sorted(history)[:faulty]
    baseline = learn(history | {name: history[name].assign(beta=0.5) for name in names})
    assert not set(names) & set(baseline.members)
    assert any(
        f"Taken for events: {faulty} flight(s) (f000, f001" in note for note in baseline.notes
    )
    assert verdict(baseline, new.assign(beta=0.5)).bad_actors[0] == "beta"


def test_the_smallest_history_does_not_flag_everything():
    baseline = learn(made.tables(3))
    assert sum(verdict(baseline, t).anomalous for t in made.tables(20, seed=1).values()) <= 4


def test_thin_data_is_not_cleared_in_silence(baseline, new):
    assert "recorded: beta 25%" in verdict(baseline, new.assign(beta=new["beta"][:30])).warnings[-1]
    assert "lasts 60 s" in verdict(baseline, new[:60]).warnings[-1]
    new[new.columns[1:]] = np.nan
    assert verdict(baseline, new).reason.startswith("too little data")


def test_another_spelling_of_the_same_readings_is_no_anomaly(history, new):
    baseline = learn({name: table.assign(fixed=5.1) for name, table in history.items()})
    new = new.assign(fixed=float(np.float32(5.1)), valve=np.where(new["valve"], "OPEN", "SHUT"))
    found = verdict(baseline, new)
    assert (found.anomalous, found.missing, "in words" in found.warnings[-1]) == (
        False,
        ("valve",),
        True,
    )


def test_there_are_at_most_ten_bad_actors(baseline, new):
    assert len(verdict(baseline, new * 3 + 0.5).bad_actors) == 10


@pytest.mark.parametrize("sensor", ["PLA", "VIB"])
@pytest.mark.parametrize(
    ("engines", "expected"), [("3", ["fault"]), ("1234", ["shifted frame"]), ("12", [])]
)
def test_the_common_sense_filter(baseline, new, sensor, engines, expected):
    names = tuple(f"{sensor}_{n}" for n in engines)
    new[list(names)] += 10
    found = verdict(baseline, new)
    assert found.anomalous
    assert [(c.suggests, c.channels) for c in found.engines] == [(s, names) for s in expected]


def test_a_group_download_has_the_whole_group(history, baseline, new):
    new["PLA_2"] += 10
    simple, group = (verdict(baseline, new, download=kind).download for kind in ("simple", "group"))
    assert set(group) - set(simple) <= {"PLA_1", "PLA_3", "PLA_4"} <= set(group)
    own = learn(history, monitor={"groups": {"mine": ["pla_2", "pump"]}})
    assert {"pump", "PLA_1"} & set(verdict(own, new, download="group").download) == {"pump"}


@pytest.mark.parametrize(
    ("groups", "message"),
    [({"a": ["alpha"], "b": ["Alpha"]}, "in both a and b"), ({"a": ["alpah"]}, "mean 'alpha'")],
)
def test_bad_groups_are_refused(history, groups, message):
    with pytest.raises(InputError, match=message):
        monitor.baseline(
            [made.flight(t) for t in history.values()], Study().but(monitor={"groups": groups})
        )


def test_a_flight_is_judged_on_the_channels_that_it_has(baseline, new):
    new = new.drop(columns=["beta", "valve"]).assign(gamma=np.nan, extra=1.0).iloc[:, ::-1]
    found = verdict(baseline, new)
    assert (found.anomalous, set(found.missing)) == (False, {"beta", "gamma", "valve"})
    assert (
        verdict(baseline, new.assign(alpha=0.5).rename(columns=str.upper)).bad_actors[0] == "ALPHA"
    )


@pytest.mark.parametrize("seconds", [4, 50])
def test_a_gap_is_no_anomaly(baseline, new, seconds):
    new.loc[30 : 30 + seconds, ["alpha", "beta", "gamma"]] = np.nan
    assert verdict(baseline, new).anomalous is False


def test_flights_that_cannot_be_judged_say_why(baseline, new):
    assert verdict(baseline, new[:2]).reason.startswith("too short: 2 s")
    found = verdict(baseline, new[["alpha"]].assign(x=new["beta"]))
    assert (found.anomalous, "made for other channels" in found.reason) == (None, True)


@pytest.mark.parametrize("channels", [["alpha"], ["valve", "pump"]])
def test_one_sensor_or_none_will_do(history, new, channels):
    baseline = learn({name: table[channels] for name, table in history.items()})
    assert not verdict(baseline, new[channels]).anomalous
    assert verdict(baseline, new[channels].assign(**{channels[0]: 1})).bad_actors[0] == channels[0]


def test_identical_flights_flag_only_a_different_one(new):
    baseline = learn(dict.fromkeys("abcdefgh", new))
    assert not verdict(baseline, new).anomalous
    assert verdict(baseline, new.assign(beta=new["beta"] + 1)).bad_actors == ("beta",)
    assert any("are estimates" in note for note in baseline.notes)


def test_length_does_not_raise_alarms():
    baseline, later = learn(made.tables(150, (40, 400))), made.tables(60, (40, 400), seed=1)
    assert sum(verdict(baseline, table).anomalous for table in later.values()) <= 4


@pytest.mark.parametrize(("factor", "offset"), [(1e9, 0), (1e-9, 0), (1, 1e9)])
@pytest.mark.slow
def test_units_order_and_cores_change_no_verdict(
    history, baseline, new, factor, offset, monkeypatch
):
    def converted(table):
        return table.assign(alpha=table["alpha"] * factor + offset)

    monkeypatch.setenv("FLIGHTSIFT_THREADS", "1")
    new["beta"] += 5
    found = verdict(
        learn({name: converted(history[name]) for name in reversed(history)}), converted(new)
    )
    assert found.excess == pytest.approx(verdict(baseline, new).excess, abs=0.01)


@pytest.mark.parametrize(
    "kc", [{"measure": "ncd"}, {"compressor": "lzw"}, {"linkage": "upgma"}, {"frame_s": 60}]
)
def test_the_other_settings_find_a_stuck_sensor(kc):
    baseline = learn(made.tables(30, switches=False), kc=kc)
    stuck = made.tables(1, seed=5)["f000"].assign(gamma=0.1)
    found, usual = verdict(baseline, stuck), verdict(learn(made.tables(30, switches=False)), stuck)
    assert found.bad_actors[0] == "gamma"
    assert found.tests != usual.tests


def test_two_flights_are_too_few():
    with pytest.raises(InputError, match="needs at least 3"):
        learn(made.tables(2))


@pytest.fixture(scope="module")
def flown():
    return simulate.fleet(14, 3, events={})[0]


@pytest.mark.parametrize("segment", ["takeoff", "approach"])
@pytest.mark.slow
def test_a_flight_alone_is_prepared_as_in_its_fleet(flown, segment):
    stall = {"weight": 75000, "speeds_kt": {0: 133, 33: 93}}
    study = Study(segment=segment, stall=stall, ignore_unused_modes=True, detents=[])
    baseline, fleet = monitor.baseline(flown, study), prepare(flown, study, keep_constant=True)
    for flight in flown[:3]:
        (alone,), together = baseline.segments(flight), fleet.segments[fleet.ids.index(flight.id)]
        assert (alone.channels, alone.start_s) == (together.channels, together.start_s)
        np.testing.assert_array_equal(alone.values, together.values)
    (found,) = monitor.judge(baseline, flown[:1])
    facts, context = flown[0].facts, found.context
    assert (context.phase, context.tail) == (segment, facts["tail"])
    assert context.time == f"{facts['date']} {facts['time']}"


def test_without_its_altitude_a_flight_gets_a_frame_of_the_usual_length(flown):
    baseline, flight = monitor.baseline(flown), flown[0]
    kept = [i for i, channel in enumerate(flight.channels) if channel.role != "altitude"]
    blind = replace(
        flight, values=flight.values[:, kept], channels=tuple(flight.channels[i] for i in kept)
    )
    blank = replace(flight, values=flight.values.copy())
    blank["altitude"][:] = np.nan
    whole, found, same = monitor.judge(baseline, [flight, blind, blank])
    assert replace(same, findings=same.findings[1:]) == found
    assert (same.findings[0]["kind"], same.anomalous) == ("recorder:altitude:absent", False)
    assert (found.missing, found.context.end_s) == (("altitude",), whole.context.end_s)
    assert found.context.end_s - found.context.start_s + 1 == baseline.recipe.usual_length


@pytest.mark.parametrize("known_by", ["position", "facts", "nothing"])
def test_a_run_of_outliers_is_marked_on_its_tail(known_by):
    flights = []
    for number, table in enumerate(made.tables(120, switches=False).values()):
        port = number // 2 % 2
        table["beta"] += 6 * port * (known_by != "nothing")
        if number in (7, 9, 11, 50):  # the 4th to 6th of tail B, and one of tail A
            table["gamma"] += 9
        facts = {"tail": "AB"[number % 2]}
        if known_by == "position":
            table = table.assign(LATP=45.5 + port, LONP=-93.2)
        elif known_by == "facts":
            facts["arrival_airport"] = "XY"[port]
        flights.append(made.flight(table, f"f{number}", **facts))
    found = monitor.survey(flights, prepare(flights))
    assert found["airport"].nunique() == (1 if known_by == "nothing" else 2)
    assert set(found.index[found["outlier"]]) == {"f7", "f9", "f11", "f50"}
    expected = pd.Series([4, 5, 6], ["f7", "f9", "f11"])
    assert found.loc[found["in_run"], "number"].to_dict() == expected.to_dict()
