import numpy as np
import pytest
from scipy.signal import resample

import made
from flightsift import quality
from flightsift.prepare import clean

T = np.arange(200)
NOISE = np.random.default_rng(0).normal(size=200)


def cleaned(name, x):
    flight = clean(made.flight({name: x, "other": NOISE}))
    return flight[name], flight.removed.get(name, 0)


@pytest.mark.parametrize("name", ["TH", "unknown"])
@pytest.mark.parametrize("low", [0, -180])
def test_a_heading_does_not_jump(name, low):
    turn = low + 300 + 0.7 * T
    x, removed = cleaned(name, (turn - low) % 360 + low)
    np.testing.assert_allclose(x, turn)
    assert removed == 0


def test_a_heading_resampled_across_its_wrap_stops_ringing():
    turn = 180 + 20 * np.sin(np.arange(800) * 2 * np.pi / 800 + 0.3)
    x, _ = cleaned("TH", resample((turn + 180) % 360 - 180, 200))
    assert np.abs((x - turn[::4] + 180) % 360 - 180).max() < 5


@pytest.mark.parametrize("scale", [1, 1e9, 1e-9])
@pytest.mark.parametrize(
    ("rows", "value"), [([50], 511.875), ([50], 170.0), ([20, 21, 22, 90, 91], 3.0)]
)
def test_markers_and_spikes_are_removed_and_counted(rows, value, scale):
    true = 140 + 0.3 * NOISE
    x, removed = cleaned("CAS", np.where(np.isin(T, rows), value, true) * scale)
    np.testing.assert_allclose(x / scale, true, atol=2)
    assert removed == len(rows)


def test_a_long_known_marker_becomes_a_gap():
    x, removed = cleaned("x", np.where((T >= 50) & (T < 90), -9999, NOISE))
    assert (np.isnan(x).sum(), removed) == (40, 40)


@pytest.mark.parametrize("peak", [2.0, 0.5])
def test_a_real_jolt_is_kept_where_a_marker_is_not(peak):
    g = 1 + 0.02 * NOISE
    g[[60, 150]] = -3.375, peak
    x, removed = cleaned("VRTG", g)
    assert (x[150], removed) == (peak, 1)
    assert x[60] == pytest.approx(1, abs=0.1)


def test_a_smeared_marker_goes_but_turbulence_stays():
    g = 1 + 0.02 * NOISE
    g[30:38] = [0.4, 1.0, -0.1, 0.5, 1.0, -0.6, 0.9, 0.4]
    g[120:126] = rough = [0.4, 1.5, 0.5, 1.6, 0.6, 1.4]
    x, _ = cleaned("VRTG", g)
    np.testing.assert_allclose(x[30:38], 1, atol=0.1)
    np.testing.assert_array_equal(x[120:126], rough)


def test_a_step_a_manoeuvre_and_a_dead_sensor_are_left_alone():
    for true in (NOISE + 50 * (T > 100), NOISE + 40 * (np.abs(T - 100) < 3), np.zeros(200)):
        x, removed = cleaned("CAS", true)
        np.testing.assert_array_equal(x, true)
        assert removed == 0


def test_a_short_gap_is_filled_and_a_long_one_is_not():
    line = T + 0.5
    long = (T >= 100) & (T < 160)
    x, _ = cleaned("x", np.where(long | ((T >= 20) & (T < 24)), np.nan, line))
    np.testing.assert_allclose(x, np.where(long, np.nan, line))


def test_one_marker_does_not_hide_another():
    x = NOISE.copy()
    x[0], x[20:25], x[60:65], x[100:106] = 70, -9999, -999, 3.4e38
    assert cleaned("x", x)[1] == 17
    assert cleaned("valve", np.where(T == 50, -999, T > 100))[0].tolist() == (T > 100).tolist()


@pytest.mark.parametrize("marker", [-1.0, -9999.0])
@pytest.mark.parametrize("rows", [[50, 51, 52], [20, 21, 60, 61, 62, 130, 131]])
@pytest.mark.parametrize("adjacent", [True, False])
def test_a_stray_value_beside_a_marker_does_not_hide_it(marker, rows, adjacent):
    true = 20_000 + 3 * NOISE
    x = np.where(np.isin(T, rows), marker, true)
    x[rows[0] - 1 if adjacent else 100] = marker + 1
    x, removed = cleaned("ALT", x)
    np.testing.assert_allclose(x, true, atol=20)
    assert removed == len(rows) + 1


def test_a_marker_among_real_values_goes_only_where_the_channel_leaps_to_it():
    t = np.arange(4000)
    true = np.interp(t, [300, 1800, 2200, 3700], [0, 35_000, 35_000, 0]).round() + t // 3 % 3 - 1
    lost = (t % 50 < 3) | (np.abs(t - 2000) < 40)
    invalid = quality.invalid_samples(np.where(lost, -1, true), "altitude")
    assert invalid[lost & (true > 300)].all() and not invalid[~lost].any()


def test_an_upset_and_a_flicker_between_two_values_are_no_markers():
    roll = NOISE.round(1)
    roll[100:109] = 15, 40, 70, 90, 90, 90, 65, 35, 10
    x, removed = cleaned("ROLL", np.where(np.isin(T, [20, 21, 60, 61]), -999, roll))
    assert (x[100:109].tolist(), removed) == (roll[100:109].tolist(), 4)
    flicker = np.where(T < 100, T / 100, np.where(T % 15 < 3, 30.0, 60.0))
    assert not quality.invalid_samples(flicker, None).any()


def test_a_lever_may_be_moved_to_the_value_that_marks_a_control_surface():
    x = np.interp(T, [0, 50, len(T)], [60, 20, 20]) + 0.1 * (T % 3)
    x[100:103] = 41.9
    assert not quality.invalid_samples(x, "power_lever").any()
    assert np.flatnonzero(quality.invalid_samples(x, "aileron")).tolist() == [100, 101, 102]
