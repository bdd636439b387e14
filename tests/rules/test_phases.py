import re

import numpy as np
import pytest

import made
from flightsift import read, rules, simulate
from flightsift.errors import InputError
from flightsift.prepare.cleaned import clean_all
from flightsift.rules import quantities
from flightsift.rules.check import check_cleaned
from flightsift.study import Study

# Up at 20 ft a second, level at 6,000 ft, and down at 10 ft a second to land at 1,500 s.
TRIP = ((0, 0), (100, 0), (400, 6000), (900, 6000), (1500, 0), (1600, 0))
BASE, FINAL = (1397, 1420, -25), (1432, 1455, -25)  # each is 90 degrees at 130 kt


def rule(**keys):
    return [rules.Rule.model_validate({"name": "mine", **keys})]


def spans(table, given=None):
    events = rules.check([made.flight(table)], given).events
    return list(events[["rule", "start_s", "end_s"]].itertuples(False, None))


def circuit(*banks, heading=True):
    """Hold each (start, stop, bank) in a balanced turn, which passes through north."""
    table = made.profile(*TRIP).assign(ROLL=np.random.default_rng(0).normal(0, 0.1, 1601))
    for start, stop, bank in banks:
        table.loc[start : stop - 1, "ROLL"] += bank
    rate = np.degrees(9.81 * np.tan(np.radians(table["ROLL"])) / (130 * 0.5144))
    return table.assign(HDG=(30 + rate.cumsum()) % 360) if heading else table


@pytest.mark.parametrize("heading", [True, False])
@pytest.mark.parametrize(
    ("banks", "expected"),
    [
        ([BASE, FINAL], []),
        ([(1430, 1455, -25)], []),
        ([BASE, FINAL, (1465, 1470, 28)], [(1465, 1469)]),
        ([BASE, (1470, 1490, -25)], [(1481, 1489)]),
        ([(1440, 1450, -25)], [(1440, 1449)]),
    ],
    ids=["circuit", "joining on base", "after the roll-out", "below 200 ft", "straight in"],
)
def test_a_bank_is_steep_only_on_final(banks, expected, heading):
    found = [span[1:] for span in spans(circuit(*banks, heading=heading))]
    assert len(found) == len(expected)
    assert np.allclose(found, expected, atol=1)


def test_speed_and_path_on_base_are_not_on_final():
    table = circuit(BASE, FINAL)
    off = np.interp(table.index, [1405, 1420, 1435, 1450], [0, 1, 1, 0])
    table = table.assign(CAS=table["CAS"] + 25 * off, GLS=0.2 * off)
    assert spans(table) == []
    straight_in = spans(table.drop(columns=["ROLL", "HDG"]))
    assert {name for name, *_ in straight_in} == {"fast_on_final", "off_the_glide_path"}


@pytest.mark.parametrize(("start", "count"), [(160, 1), (700, 0)])
def test_speed_is_lost_after_takeoff_only_soon_after_it(start, count):
    table = made.profile((0, 0), (100, 0), (200, 1200), (800, 1500), (1000, 5000), (1500, 0))
    table["CAS"] -= np.interp(table.index, start + np.array([0, 15, 30, 45]), [0, 32, 32, 0])
    assert [name for name, *_ in spans(table)].count("slow_after_takeoff") == count


def test_the_simulated_airspeed_drops_are_found():
    flights, truth = simulate.fleet(10, events={"airspeed_drop": 6})
    events = rules.check(flights).events.query("rule == 'slow_after_takeoff'")
    assert set(events["flight"]) == set(truth.index[truth["event"] == "airspeed_drop"])


@pytest.mark.parametrize(
    ("keys", "start", "end"),
    [
        ({"during": "cruise"}, 400, 900),
        ({"during": ["climb", "cruise"]}, 175, 900),
        ({"during": "approach"}, 1200, 1495),
        ({"phase": "approach"}, 900, 1499),
        ({"phase": "takeoff"}, 100, 250),
        ({"phase": "takeoff", "during": "climb"}, 175, 250),
    ],
)
def test_during_and_phase_each_have_their_own_meaning(keys, start, end):
    ((_, *found),) = spans(made.profile(*TRIP), rule(**keys))
    assert found == pytest.approx([start, end], abs=22)  # a climb's rate is taken over a minute


def test_a_phase_that_the_recording_cannot_show_is_not_checked():
    table = made.profile(*TRIP)
    flights = [made.flight(table[["CAS", "WOW"]], "flat"), made.flight(table[:800], "cut")]
    summary = rules.check(flights, rule(during="approach")).summary
    assert list(summary["for_lack_of"]) == ["altitude; an approach"]


@pytest.mark.parametrize("during", ["final", "[]", "[climb, air]"])
def test_an_unknown_phase_is_refused(tmp_path, during):
    (tmp_path / "rules.yaml").write_text(f"rules: [{{name: mine, during: {during}}}]")
    with pytest.raises(InputError, match="rule mine: during"):
        rules.load(tmp_path / "rules.yaml")


@pytest.fixture
def examples(tmp_path):
    head, start, rest = rules.default_text().partition("  # - name")
    (tmp_path / "all.yaml").write_text(head + re.sub("(?m)^  # ?", "  ", start + rest))
    return rules.load(tmp_path / "all.yaml")[len(rules.load()) :]


def test_the_engine_examples_watch_every_channel_of_their_role(examples):
    table = made.profile(*TRIP)
    bump, wave = np.interp(table.index, [500, 560, 640, 700], [0, 1, 1, 0]), np.sin(table.index / 9)
    levels = {"CHT": (380, 90), "TIT": (1600, 120), "OilT": (190, 50), "OilP": (60, -40)}
    for name, (usual, change) in {**levels, "Volts": (28, -5)}.items():
        table[f"E1 {name}"] = usual + wave / 10
        table[f"E2 {name}"] = usual + wave / 10 + change * bump
    events = rules.check([made.flight(table)], examples).events
    assert dict(zip(events["rule"], events["channel"], strict=True)) == {
        **{"hot_cylinder": "E2 CHT", "hot_turbine_inlet": "E2 TIT", "hot_oil": "E2 OilT"},
        **{"low_oil_pressure": "E2 OilP", "low_voltage": "E2 Volts"},
    }
    assert len(events) == len(examples)


def test_cleaned_flights_give_the_same_events_and_are_left_as_they_were():
    table = circuit(BASE, FINAL, (1465, 1470, 28))
    table["VRTG"] = np.random.default_rng(0).normal(0, 0.01, len(table))  # it rests at 0 g
    table.loc[[600, 1500], "VRTG"] = 0.3, 0.7
    given = [
        *rules.load(),
        rules.Rule(name="g", watch="VRTG", above={"low": 0.3}),
        rules.Rule(name="west", watch="heading", above={"low": 180}),
    ]
    flights = [made.flight(table)]
    cleaned = clean_all(flights, Study())
    cleaned.flights[0].values.flags.writeable = False
    found, expected = check_cleaned(cleaned, given, Study()), rules.check(flights, given)
    assert found.events.equals(expected.events)
    assert found.summary.equals(expected.summary)
    assert list(found.events["rule"]) == ["west", "steep_bank_on_final", "hard_landing", "g"]
    assert list(found.events["worst"][2:]) == [1.7, 0.7]


@pytest.mark.parametrize("is_cleaned", [True, False])
def test_a_fault_in_one_flight_leaves_the_others_checked(monkeypatch, is_cleaned):
    def height(flight, shape, real=quantities.QUANTITIES["height"]):
        return 1 / 0 if flight.id == "bad" else real(flight, shape)

    def check():
        if is_cleaned:
            return check_cleaned(clean_all(flights, Study()), given, Study())
        return rules.check(flights, given)

    monkeypatch.setitem(quantities.QUANTITIES, "height", height)
    flights = [made.flight(made.profile(*TRIP), name) for name in ("bad", "good")]
    given = rule(watch="height", above=5000)
    with pytest.raises(ZeroDivisionError):
        check()
    monkeypatch.delenv("FLIGHTSIFT_STRICT")
    found = check()
    assert (list(found.events["flight"]), found.unchecked["bad"]) == (["good"], ["mine"])
    assert "ZeroDivisionError" in found.summary["for_lack_of"][0]


@pytest.mark.slow
def test_the_pipers_circuits_and_climbs_are_not_steep_banks_or_lost_speed(real):
    events = rules.check(read.read([real / "fleets" / "piper.zip"]).flights).events
    assert not {"steep_bank_on_final", "slow_after_takeoff"} & {*events["rule"]}
