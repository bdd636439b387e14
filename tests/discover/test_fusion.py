import numpy as np
import pytest
from sklearn.ensemble import IsolationForest
from sklearn.neighbors import LocalOutlierFactor

import made
from flightsift import evaluate, read
from flightsift.discover import discover, explain
from flightsift.discover.combine import fuse
from flightsift.errors import InputError
from flightsift.study import FusionSettings, Study

QUICK = {"detectors": ["envelope", "dead"]}


def test_parts_share_the_top_places_by_their_weights():
    parts = dict(zip("ab", np.random.default_rng(0).random((2, 20_000)), strict=True))
    settings = FusionSettings(lead="a", head_start=0, weights={"a": 3, "b": 1})
    score, says = fuse(parts, settings)
    assert (says[0][np.argsort(-score)[:400]] > 0.5).mean() == pytest.approx(0.75, abs=0.02)


def test_a_flight_that_is_extreme_in_one_part_is_not_averaged_away():
    names = "energy", "envelope", "automation", "mkad", "kc"
    parts = dict(zip(names, np.random.default_rng(0).normal(size=(5, 500)), strict=True))
    for name, scores in parts.items():
        scores[0] = 30 if name == "automation" else -5
    score = fuse(parts, FusionSettings())[0]
    assert (score > score[0]).sum() < 3


def test_without_the_envelope_dead_sensors_do_not_make_the_other_flights_tie():
    parts = {"mkad": np.arange(400.0), "dead": np.zeros(400)}
    assert (np.diff(fuse(parts, FusionSettings())[0].round(6)) > 0).all()


def test_a_study_can_change_the_lenses_and_channels_without_one_form_their_own():
    fleet = made.tables()
    fleet["f005"].loc[40:80, ["alpha", "beta"]] += 8
    found = made.rank(fleet, lenses={"mine": ["alpha", "beta"]}, **QUICK)
    first = found.ranking.iloc[0]
    assert list(found.ranking.filter(like="lens")) == ["lens", "lens_mine", "lens_other"]
    assert (first["flight"], first["lens"], found.ranking["lens_mine"].argmax()) == (
        "f005",
        "mine",
        0,
    )
    assert (first["start_s"], first["end_s"]) == pytest.approx((40, 80), abs=4)
    with pytest.raises(InputError, match=r"lenses\.mine: .* did you mean 'alpha'"):
        made.rank(fleet, lenses={"mine": ["alhpa"]}, **QUICK)
    with pytest.raises(InputError, match=r"fusion: .* did you mean 'energy'"):
        made.rank(fleet, fusion={"weights": {"enrgy": 2}}, **QUICK)


def test_drop_outs_are_grouped_apart_and_do_not_crowd_out_an_event():
    fleet = made.tables(80)
    for number in range(12):
        fleet[f"f{number:03}"]["beta"] = 0.0
    fleet["f050"].loc[40:80, "gamma"] += 6
    fleet["f060"].loc[30:90, "alpha"] = 4.2
    found = made.rank(fleet, top=80, **QUICK)
    assert set(found.ranking["flight"][:2]) == {"f050", "f060"}
    assert [group.dropouts for group in found.groups] == [False] * 5 + [True]
    apart = set(found.groups[-1].flights)
    assert "f060" in apart and len(apart) > 6 and apart <= {*sorted(fleet)[:12], "f060"}
    assert "alpha hardly moves" in explain(found["f060"])


class LikePyod:
    def fit(self, rows):
        self.decision_scores_ = np.abs(rows - rows.mean(axis=0)).sum(axis=1)


@pytest.mark.parametrize(
    "model", [IsolationForest(random_state=0), LocalOutlierFactor(10), LikePyod()]
)
def test_a_stock_detector_joins_in_a_line(model):
    fleet = made.tables(30)
    fleet["f005"].loc[20:100, "gamma"] += 10
    flights = [made.flight(table, name) for name, table in fleet.items()]
    found = discover(flights, Study(detectors=["dead"]), extra={"stock": model})
    first = found.ranking.iloc[0]
    assert (first["flight"], first["top_channels"], found.ranking["score_stock"].argmax()) == (
        "f005",
        "gamma",
        0,
    )


def test_a_planted_fault_has_its_stated_size(real):
    flights = read.read(real / "approaches/tail652_comp.npz").flights[:100]
    planted, truth = evaluate.plant(flights, {flights[3].id}, ["power surge"])
    added = planted[3]["N2"] - flights[3]["N2"]
    peak = np.abs(added).argmax()
    assert 3 <= abs(added[peak]) / np.std([flight["N2"][peak] for flight in flights]) <= 6
    assert list(np.flatnonzero(added)[[0, -1]]) == list(truth.iloc[0][["start_s", "end_s"]])
    assert sum(a is not b for a, b in zip(flights, planted, strict=True)) == 1


@pytest.mark.parametrize("count", [3, 5])
def test_a_gross_fault_is_first_in_a_tiny_fleet(count):
    fleet = made.tables(count)
    fleet["f002"].loc[40:80, "gamma"] += 50
    first = made.rank(fleet).findings[0]
    assert (first.segment.id, first.top_channels[0], first.score > 0) == ("f002", "gamma", True)
