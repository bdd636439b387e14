import numpy as np
import pytest

import made
from flightsift import read, rules, simulate

LANDS = 1500  # the descent is 10 ft a second, so a height of 1,000 ft comes 100 s before this
TRIP = ((0, 0), (100, 0), (400, 12_000), (450, 12_000), (1100, 4000), (LANDS, 0), (1600, 0))


def trip(corners=TRIP):
    table = made.profile(*corners, field_ft=2000)
    t, noise = table.index, np.random.default_rng(0).normal(0, 0.002, len(table))
    return table.assign(
        PTCH=5 + noise,
        ROLL=noise,
        GLS=noise,
        VRTG=1 + noise,
        FLAP=np.interp(t, [1250, 1260], [10, 33]),
        LGDN=1 * ((t > 110) & (t < 1250)),
    )


def held(channel, value, start, seconds=15):
    """Ease a channel to a value and hold it there."""

    def change(table):
        weight = np.interp(
            table.index, start + np.array([-8, 0, seconds - 1, seconds + 7]), [0, 1, 1, 0]
        )
        return table.assign(**{channel: (1 - weight) * table[channel] + weight * value})

    return change


def until(channel, state, height_ft):
    return lambda t: t.assign(
        **{channel: t[channel].mask((t.index > 1200) & (t.index <= LANDS - height_ft / 10), state)}
    )


def sinking(rate):
    return lambda _: trip((*TRIP[:5], (1440, 400 + rate / 3), (1460, 400), *TRIP[5:]))


def climbing_away(feet):
    return lambda _: trip((*TRIP[:4], (1100, 3000), (1350, 350), (1380, 350 + feet), *TRIP[5:]))


def bump(g):
    return lambda t: t.assign(VRTG=t["VRTG"].mask(t.index == LANDS, g))


CASES = {
    "speed_below_10000_ft": (held("CAS", 251, 900), held("CAS", 249, 900)),
    "fast_on_final": (held("CAS", 146, 1440), held("CAS", 144, 1440)),
    "off_the_glide_path": (held("GLS", -0.09, 1440), held("GLS", -0.085, 1440)),
    "high_sink_rate": (sinking(1090), sinking(930)),
    "steep_bank_on_final": (held("ROLL", -21, 1440), held("ROLL", -19, 1440)),
    "late_flaps": (until("FLAP", 24, 980), until("FLAP", 24, 1020)),
    "late_gear": (until("LGDN", 1, 980), until("LGDN", 1, 1020)),
    "go_around": (climbing_away(420), climbing_away(380)),
    "hard_landing": (bump(1.62), bump(1.58)),
    "high_pitch": (held("PTCH", 20.3, 150), held("PTCH", 19.7, 150)),
    "slow_after_takeoff": (held("CAS", 104, 140), held("CAS", 107, 140)),
}


def broken(table):
    found = rules.check([made.flight(table)])
    assert found.unchecked == {"f": []}
    return found.events


def test_every_default_rule_has_a_case_and_an_ordinary_flight_breaks_none():
    assert [rule.name for rule in rules.load()] == list(CASES)
    assert broken(trip()).empty


@pytest.mark.parametrize("rule", CASES)
def test_a_rule_is_broken_just_outside_its_limit_and_kept_just_inside(rule):
    outside, inside = (list(broken(change(trip()))["rule"]) for change in CASES[rule])
    assert (outside, inside) == ([rule], [])


@pytest.mark.parametrize(
    "change",
    [held("CAS", 290, 500), held("CAS", 180, 1370), held("ROLL", 30, 110), held("GLS", 0.3, 1490)],
    ids=["above 10,000 ft", "before final", "after take-off", "over the runway"],
)
def test_nothing_is_broken_outside_a_rules_window(change):
    assert set(broken(change(trip()))["rule"]) == set()


def test_an_event_has_its_seconds_its_worst_value_and_the_severity_that_lasted():
    table = trip()
    table.loc[880:919, "CAS"] = np.interp(
        range(40), [0, 10, 19, 20, 21, 30, 39], [251, 270, 279, 281, 279, 270, 251]
    )
    (event,) = broken(table).to_dict("records")
    assert event == {
        **{"flight": "f", "rule": "speed_below_10000_ft", "severity": "medium", "start_s": 880},
        **{"end_s": 919, "channel": "CAS", "worst": 281, "limit": 265, "unit": "kt"},
    }


def test_other_recorders_conventions_give_the_same_events():
    table = bump(1.9)(
        held("GLS", 0.14, 1440)(until("LGDN", 1, 600)(until("FLAP", 24, 400)(trip())))
    )
    other = table.assign(
        VRTG=table["VRTG"] - 1,
        LGDN=np.where(table["LGDN"], "UP", "DOWN"),
        FLAP=np.where(table["FLAP"] < 33, "APPROACH", "FULL"),
        GLS=table["GLS"] / 0.0875,
    )
    columns = ["rule", "severity", "start_s", "end_s"]
    assert broken(other)[columns].equals(broken(table)[columns])
    assert list(broken(table)["severity"]) == ["high", "medium", "medium", "medium"]


def test_the_go_around_rule_finds_the_simulated_go_arounds():
    flights, truth = simulate.fleet(12, events={"go_around": 6, "high_approach": 2})
    events = rules.check(flights).events.query("rule == 'go_around'").set_index("flight")
    truth = truth[truth["event"] == "go_around"]
    assert sorted(events.index) == sorted(truth.index)
    assert (events["start_s"] - truth["start_s"]).abs().max() < 15


@pytest.mark.slow
def test_real_flights_have_no_go_around_and_each_passes_250_kt(real):
    found = rules.check(read.read([real / "recorder", real / "export"]).flights)
    summary = found.summary.set_index("rule")
    assert (summary["checked"] == 8).all()
    assert list(summary["broken"][["go_around", "speed_below_10000_ft"]]) == [0, 8]


def test_a_rule_is_not_checked_where_its_window_was_not_recorded():
    blank = trip().assign(ROLL=lambda t: t["ROLL"].mask(t.index > 1380))
    unchecked = rules.check(
        [made.flight(blank, "gap"), made.flight(trip()[:1300], "cut")]
    ).unchecked
    assert unchecked["gap"] == ["steep_bank_on_final"]
    assert unchecked["cut"] == [*list(CASES)[1:7], "hard_landing"]
