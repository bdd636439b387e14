import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from sklearn.preprocessing import MinMaxScaler, StandardScaler

import made
from flightsift import prepare
from flightsift.prepare.detents import find_detents
from flightsift.study import Study


@given(st.integers(1, 50), st.integers(1, 40))
def test_window_means_count_every_sample_equally(length, windows):
    x = np.random.default_rng(length).normal(size=(length, 2))
    expected = x.repeat(windows, axis=0).reshape(windows, length, 2).mean(axis=1)
    np.testing.assert_allclose(prepare.window_means(x, windows), expected, atol=1e-9)


def test_sax_uses_the_normal_quartiles():
    assert prepare.sax(np.array([-0.68, -0.67, -0.01, 0.01, 0.67, 0.68]), 4).tolist() == [
        0,
        1,
        1,
        2,
        2,
        3,
    ]


def test_scaling_matches_scikit_learn():
    flights = [np.random.default_rng(n).normal(5, 3, (n, 2)) * [1, 0] for n in (10, 30)]
    for method, other in (("zscore", StandardScaler()), ("unit", MinMaxScaler())):
        expected = other.fit(np.vstack(flights)).transform(flights[0])
        np.testing.assert_allclose(prepare.fit_scaling(flights, method)(flights[0]), expected)


def test_each_switch_and_new_state_has_its_own_symbol():
    changes = prepare.switch_changes(np.array([[0, 0], [1, 1], [1, 2], [0, 2], [1, 2]]))
    assert changes.rows.tolist() == [1, 1, 2, 3, 4]
    assert changes.switches.tolist() == [0, 1, 1, 0, 0]
    assert len(set(changes.symbols[:4])) == 4
    assert changes.symbols[4] == changes.symbols[0]


def test_detents_are_where_the_flap_rests():
    t, noise = np.arange(100), np.random.default_rng(0).normal(0, 2, 100)
    stepped = np.interp(t, [20, 40, 60, 70], [100, 2500, 2500, 3700]) + noise
    straight = 0.98 * np.interp(t, [-5, 30], [100, 3700]) + noise
    detents, states = find_detents([stepped, straight])
    np.testing.assert_allclose(detents, [100, 2500, 3660], atol=45)
    assert [list(dict.fromkeys(x)) for x in states] == [[0, 1, 2], [0, 2]]
    assert np.flatnonzero(np.diff(states[0])).tolist() == [39, 69]


def test_modes_can_be_ignored_while_nothing_follows_them():
    table = {
        "autopilot": np.repeat([1, 0, 0, 0], 10),
        "FD": np.repeat([0, 1, 0, 1], 10),
        "VMODE": np.repeat([1, 2, 3, 4], 10),
    }
    flights = [made.flight(table, name) for name in "ab"]
    for ignore, modes in ((False, "1234"), (True, "1224")):
        segment = prepare.prepare(flights, Study(ignore_unused_modes=ignore)).segments[0]
        assert "".join(segment.to_frame()["VMODE"][::10]) == modes


def test_the_band_is_the_fleets_percentiles():
    fleet = prepare.prepare([made.flight(table, name) for name, table in made.tables().items()])
    np.testing.assert_allclose(fleet.band(3), np.percentile(fleet.sensors, [10, 50, 90], axis=0))
