import numpy as np
import pytest

import made
from flightsift import rules
from flightsift.errors import InputError
from flightsift.study import load_study

T = np.arange(60)
FLIGHT = made.flight(
    {
        "N1_1": 80 + 0.01 * T,
        "N1_2": 80 + 0.5 * T,
        "Oil (psi)": 60.5 - T,
        "ice": np.where((T >= 20) & (T < 30), "ON", "OFF"),
        "mode": T // 20 * 5,
    }
)


def loaded(tmp_path, text):
    (tmp_path / "rules.yaml").write_text(f"rules:\n  - {{name: mine, {text}}}\n")
    return rules.load(tmp_path / "rules.yaml")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("watch: fan_speed, above: 100", [("N1_2", "low", 41, 59)]),
        ("watch: N1_2, minus: n1_1, above: {high: 24.9}", [("N1_2", "high", 51, 59)]),
        ("watch: Oil (psi), below: {low: 20, high: 3}, for_s: 3", [("Oil (psi)", "low", 41, 59)]),
        ("where: {ice: {is: on}}, severity: medium", [("ice", "medium", 20, 29)]),
        ("where: {ice: {is: on}}, for_s: 11", []),
        (
            "where: {mode: {is: [0, 10]}, N1_2: {above: 85, below: 105}}",
            [("mode", "low", 11, 19), ("mode", "low", 40, 49)],
        ),
    ],
)
def test_an_analysts_rule_finds_its_seconds(tmp_path, text, expected):
    events = rules.check([FLIGHT], loaded(tmp_path, text)).events
    assert (
        list(events[["channel", "severity", "start_s", "end_s"]].itertuples(False, None))
        == expected
    )


@pytest.mark.parametrize(
    ("text", "lack"),
    [
        ("watch: airspeed, above: 1", "airspeed"),
        ("watch: fan_sped, above: 1", "fan_sped (did you mean fan_speed?)"),
        ("watch: N1_1, above: 1, phase: approach", "a lift-off or touchdown"),
        ("where: {ice: {is: ONN}}", "that state of ice, which has OFF, ON"),
        ("watch: ice, above: 1", "numbers in ice, which holds words"),
        ("watch: \"__import__('os').getpid()\", above: 1", "__import__('os').getpid()"),
    ],
)
def test_a_rule_whose_channels_are_missing_is_listed_as_not_checked(tmp_path, text, lack):
    found = rules.check([FLIGHT], loaded(tmp_path, text))
    assert found.summary[["checked", "not_checked", "for_lack_of"]].to_numpy().tolist() == [
        [0, 1, lack]
    ]
    assert found.unchecked == {"f": ["mine"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("watch: roll, abve: 3", "rule mine: abve: there is no such key; did you mean 'above'"),
        ("where: {roll: {belw: 3}}", "rule mine: where.roll.belw: .* did you mean 'below'"),
        ("where: {roll: {above: 9, below: 3}}", "rule mine: .*both above 9 and below 3"),
        ("where: {roll: '> 3'}", "rule mine: where.roll: write a condition as"),
        ("watch: roll, above: {low: 9, high: 3}", "rule mine: the limits must rise"),
        ("watch: roll, above: {grave: 9}", "rule mine: above.grave: .*'medium'"),
        ("watch: roll, either_way: true, below: -1", "rule mine: roll can never be below -1"),
        (
            "watch: roll, above: 9, where: {roll: {below: 5}}",
            "rule mine: roll can never be above 9",
        ),
        ("watch: roll, above: 9, height_ft: [1000, 50]", "rule mine: height_ft is"),
        ("watch: roll, above: 9, phase: final", "rule mine: phase: .*'approach'"),
        ("watch: roll, above: 9, for_s: 0", "rule mine: for_s"),
        ("height_ft: [0, 9], where: {height: {above: 50}}", "rule mine: no height fits"),
        ("watch: roll, above: yes", "rule mine: above.low: .*valid number"),
        ("where: {roll: {below: 10,000}}", "rule mine: .*thousands separator"),
        ("watch: roll", "rule mine: `watch` takes either"),
        ("about: nothing", "rule mine: it has no condition"),
        ("watch: roll, above: 9, above: 5", "line 2 gives 'above' again"),
        ("watch: !!python/object/apply:os.getpid []", "not valid YAML"),
    ],
)
def test_a_bad_rule_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(InputError, match=f"rules.yaml: .*{message}"):
        loaded(tmp_path, text)


def test_the_printed_rules_can_be_edited_and_named_from_a_study_beside_them(run, tmp_path):
    (tmp_path / "mine.yaml").write_text(run("rules")[1].replace("low: 250", "low: 255"))
    (tmp_path / "study.yaml").write_text("rules: mine.yaml")
    edited = rules.load(load_study(tmp_path / "study.yaml").rules)
    assert (edited[0].limits["low"], edited[1:]) == (255, rules.load()[1:])


def test_rules_do_not_change_the_ranking(run, tmp_path):
    folder = made.save(made.tables(6), tmp_path / "flights")
    loaded(tmp_path, "watch: gamma, above: 2")
    for out, setting in (("with", tmp_path / "rules.yaml"), ("without", "null")):
        settings = "--set", f"rules={setting}", "--set", "top=1"
        assert run("discover", folder, "--out", tmp_path / out, *settings)[0] == 0
    rankings, events = (
        [(tmp_path / out / name).read_text() for out in ("with", "without")]
        for name in ("ranking.csv", "exceedances.csv")
    )
    assert rankings[0] == rankings[1]
    assert ["mine" in text for text in events] == [True, False]


def test_compass_angles_wrap(tmp_path):
    flight = made.flight({"TH": (340.5 + T) % 360, "HDGS": 350.5 + 0 * T})
    turn = loaded(tmp_path, "watch: TH, minus: HDGS, either_way: true, above: 30")
    events = rules.check([flight], turn).events
    assert events[["start_s", "worst"]].to_numpy().tolist() == [[41, 49]]
