import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import made
from flightsift import plot
from flightsift.discover import detectors, discover
from flightsift.discover.combine import surprisal
from flightsift.errors import InputError
from flightsift.simulate import switching_fleet
from flightsift.study import Study


def test_surprise_is_the_log_of_the_share_that_scores_as_high():
    np.testing.assert_allclose(
        surprisal(np.array([9.0, 1, 5, 5])), -np.log([1 / 4, 1, 3 / 4, 3 / 4])
    )


def test_findings_are_grouped_by_their_channels():
    fleet = made.tables(60)
    planted = {"alpha": ["f001", "f002", "f003"], "gamma": ["f011", "f012", "f013"]}
    for channel, names in planted.items():
        for size, name in zip((-20, 25, 40), names, strict=True):
            fleet[name].loc[30:90, channel] += size
    groups = made.rank(fleet, top=6, groups=2).groups
    assert {group.channels[0]: sorted(group.flights) for group in groups} == planted
    assert all(group.representative in group.flights for group in groups)


def test_a_missing_change_is_named_and_harmless_order_is_not():
    fleet = made.procedure_fleet(odd=())
    for table in list(fleet.values())[::2]:
        table["lights"] = (table.index > 185).astype(int)
    fleet["f050"]["gear"] = "UP"
    found = made.rank(fleet)
    changes = {
        f.segment.id: [(c.how, c.switch, c.state) for c in f.changes] for f in found.findings
    }
    assert changes.pop("f050") == [("missing", "gear", "DOWN")]
    assert not any(changes.values())


def test_a_split_judges_each_flight_among_its_own():
    flights = []
    for number, (name, table) in enumerate(made.tables(44).items()):
        tail = "AB"[number % 2] if number < 40 else f"rare{number}"
        table["gamma"] += 20 * (tail == "B" or name == "f000")
        flights.append(made.flight(table, name, tail=tail))
    whole = discover(flights).ranking.set_index("flight")
    split = discover(flights, Study(split_by="tail")).ranking.set_index("flight")
    assert split.loc["f000", "rank"] <= 2 < whole.loc["f000", "rank"]
    assert split["compared_with"].value_counts().to_dict() == {"(pooled)": 24, "B": 20}
    with pytest.raises(InputError, match="did you mean 'tail'"):
        discover(flights, Study(split_by="tails"))


def test_a_detector_is_one_file(tmp_path, monkeypatch):
    (tmp_path / "peak.py").write_text(
        "import numpy as np\n"
        "from flightsift.discover import Findings\n"
        "def detect(fleet, study):\n"
        "    peaks = np.array([x.max(axis=0) for x in fleet.sensors])\n"
        "    return Findings(peaks[:, 0], [(0, 5)] * len(fleet), peaks.clip(0))\n"
    )
    monkeypatch.setattr(detectors, "__path__", [*detectors.__path__, str(tmp_path)])
    fleet = made.tables(10)
    ranking = made.rank(fleet, detectors=["peak"]).ranking
    del sys.modules[f"{detectors.__name__}.peak"]
    assert list(ranking["flight"]) == sorted(fleet, key=lambda name: -fleet[name]["alpha"].max())


def test_smsvar_finds_a_stretch_that_follows_another_phase():
    known = switching_fleet(57, 3, "phase", seed=2)
    flights = [
        made.flight(pd.DataFrame(y).add_prefix("y").join(pd.DataFrame(m).add_prefix("s")), f"f{i}")
        for i, (y, m) in enumerate(zip(known.sensors, known.switches, strict=True))
    ]
    found = discover(flights, Study(detectors=["smsvar"], smsvar={"phases": 3, "score": "ll"}))
    ranks = found.ranking.set_index("flight")["rank"]
    assert ranks[["f57", "f58", "f59"]].median() <= 6
    assert adjusted_rand_score(known.phases[0], found["f0"].phases) > 0.9
    labels = [axis.get_title("left") for axis in plot.finding(found["f57"]).axes]
    assert labels[-1].startswith("smsvar")
