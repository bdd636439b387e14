import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import made
from flightsift.discover import explain
from flightsift.errors import InputError


@pytest.fixture
def fleet():
    return made.tables()


def place(discovery, flight):
    return discovery.ranking.set_index("flight").loc[flight, "rank"]


def test_length_does_not_drive_the_score_and_two_samples_are_skipped():
    fleet = made.tables(80, (40, 400))
    lengths = {name: len(table) for name, table in fleet.items()}
    found = made.rank(fleet | {"stub": fleet["f000"][:2]})
    for column in (
        "score",
        "score_mkad",
        "score_iorca",
        "score_smsvar",
        "score_kc",
        "score_envelope",
    ):
        assert abs(spearmanr(found.ranking[column], found.ranking["flight"].map(lengths))[0]) < 0.3
    assert [(s.file, s.reason[:15]) for s in found.skipped] == [("stub", "flight stub: to")]
    assert any("analysed whole" in note for note in found.notes)


@pytest.mark.parametrize(
    ("channels", "ran"),
    [
        (["alpha", "valve"], ["mkad", "iorca", "smsvar", "kc", "envelope", "dead"]),
        (["alpha", "beta"], ["mkad", "iorca", "kc", "envelope", "dead"]),
        (["valve", "pump"], ["mkad", "kc", "envelope"]),
    ],
)
def test_each_detector_that_can_run_does(fleet, channels, ran):
    found = made.rank({name: table[channels] for name, table in fleet.items()})
    scores = found.ranking.filter(like="score_")
    assert list(scores) == [f"score_{name}" for name in ran]
    assert np.isfinite(scores).all(axis=None)
    assert ("The detector iorca did not run: there are no sensors." in found.notes) == (
        "iorca" not in ran
    )


def test_redundant_channels_are_not_blamed(fleet):
    for table in fleet.values():
        table["fixed"], table["copy"], table["total"] = (
            7.5,
            table["alpha"],
            table["alpha"] + table["beta"],
        )
    fleet["f005"].loc[40:80, "gamma"] += 8
    found = made.rank(fleet)
    assert np.isfinite(found.ranking.filter(like="score")).all(axis=None)
    assert (place(found, "f005"), found["f005"].top_channels) == (1, ["gamma"])
    assert not found.ranking["top_channels"].str.contains("fixed").any()
    assert (found["f005"].start_s, found["f005"].end_s) == pytest.approx((40, 80), abs=4)
    assert "gamma is higher than usual" in explain(found["f005"])


@pytest.mark.parametrize("movement", [np.hanning(20) * 0.01, np.ones(20)])
def test_a_channel_that_moves_in_one_flight_only_is_named(fleet, movement):
    for table in fleet.values():
        table["quiet"] = 0.0
    fleet["f011"].loc[50:69, "quiet"] = movement
    found = made.rank(fleet)
    assert place(found, "f011") <= 2
    assert found["f011"].top_channels[0] == "quiet"


@pytest.mark.parametrize("constant", [False, True])
def test_identical_flights_tie_and_nothing_is_flagged(fleet, constant):
    found = made.rank(
        dict.fromkeys(fleet, fleet["f000"] * (not constant)), iorca={"reference": 500}
    )
    assert (found.ranking.filter(like="score").nunique() == 1).all()
    assert (found.groups, found.ranking["score"].max()) == ((), 0)


def test_a_random_walk_does_not_upset_the_ranking(fleet):
    rng = np.random.default_rng(0)
    for table in fleet.values():
        table["walk"] = rng.normal(0.3, 1, 120).cumsum()
    fleet["f005"].loc[40:80, "gamma"] += 8
    found = made.rank(fleet)
    assert place(found, "f005") == 1
    assert any("unstable hidden phase" in note for note in found.notes)
    assert np.isfinite(found.ranking.filter(like="score")).all(axis=None)


def test_a_state_never_seen_elsewhere_ranks_high(fleet):
    fleet["f020"].loc[60:70, "valve"] = 5
    found = made.rank(fleet)
    assert place(found, "f020") <= 2
    assert "valve makes 2 changes that ordinary flights do not (to 5, then 1)" in explain(
        found["f020"]
    )


@pytest.mark.parametrize(("factor", "offset"), [(1e9, 0), (1e-9, 0), (1, 1e9), (1.8, 32)])
@pytest.mark.slow
def test_units_do_not_change_the_ranking(fleet, factor, offset):
    expected = made.rank(fleet).ranking
    for table in fleet.values():
        table[["alpha", "gamma"]] = table[["alpha", "gamma"]] * factor + offset
    pd.testing.assert_frame_equal(made.rank(fleet).ranking, expected, atol=1e-4)


def test_order_names_and_cores_do_not_change_the_ranking(fleet, monkeypatch):
    monkeypatch.setenv("FLIGHTSIFT_THREADS", "1")
    expected = made.rank(fleet, iorca={"reference": 500}).ranking.set_index("flight")
    monkeypatch.setenv("FLIGHTSIFT_THREADS", "4")
    renamed = {name[::-1]: fleet[name] for name in reversed(fleet)}
    found = made.rank(renamed, iorca={"reference": 500}).ranking
    found = found.assign(flight=found["flight"].str[::-1]).set_index("flight").loc[expected.index]
    pd.testing.assert_frame_equal(
        found.filter(like="score"), expected.filter(like="score"), check_exact=True
    )


def test_one_flight_is_not_a_fleet(fleet):
    with pytest.raises(InputError, match="needs at least 2"):
        made.rank({"only": fleet["f000"]})


@pytest.mark.parametrize("per_degree", [1, np.pi / 180])
@pytest.mark.slow
def test_where_a_heading_wraps_does_not_matter(fleet, per_degree):
    def with_headings(starts, factor=1):
        return {
            name: table.assign(heading=(start + 4 * table["alpha"]) % 360 * factor)
            for (name, table), start in zip(fleet.items(), starts, strict=True)
        }

    wrapping = made.rank(with_headings([340, 160] + [90] * 38, per_degree)).ranking
    pd.testing.assert_frame_equal(wrapping, made.rank(with_headings([90] * 40)).ranking, atol=1e-4)


@pytest.mark.parametrize("columns", ["alpha", ["alpha", "beta", "gamma"]])
@pytest.mark.parametrize("seconds", [4, 50])
@pytest.mark.slow
def test_a_gap_does_not_rank_a_flight_high(fleet, columns, seconds):
    # In a fleet with no event, ranks are luck, and a refit reshuffles them: take several flights.
    middling = made.rank(fleet).ranking["flight"][17:23]
    for name in middling:
        fleet[name].loc[30 : 30 + seconds, columns] = np.nan
    found = made.rank(fleet)
    assert np.median([place(found, name) for name in middling]) > 15


@pytest.mark.parametrize("reading", [0.0, 0.137, np.nan])
def test_a_dead_sensor_is_a_finding(fleet, reading):
    fleet["f009"]["gamma"] = reading
    found = made.rank(fleet)
    assert place(found, "f009") <= 3
    assert found["f009"].top_channels[0] == "gamma"
    assert "throughout, though it works in 39 of the 40 flights" in explain(found["f009"])
