"""The queues' kernels, against SciPy, pandas or the plain way."""

from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, signal

from flightsift.queues import aircraft, peaks, recorder, series
from flightsift.queues.traces import Evidence, Reading, Trace


@pytest.fixture(params=[1, 2, 7, 64])
def x(request):
    """Few values, so that many tie."""
    return np.random.default_rng(request.param).integers(-3, 4, (request.param, 5)).astype(float)


def holed(x):
    return np.where(x == 2, np.nan, x)


@pytest.mark.parametrize("window", [2, 3, 10, 21])
def test_a_moving_mean_is_of_what_is_known(x, window):
    total, known = (ndimage.uniform_filter1d(y, window, 0) for y in (x * (x != 2), 1.0 * (x != 2)))
    expected = np.where(x == 2, np.nan, total / known.clip(1e-9))
    np.testing.assert_allclose(series.smooth(holed(x), window), expected, atol=1e-12)


def test_a_moving_median(x):
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(x, [(7, 7), (0, 0)], "symmetric"), 15, axis=0
    )
    np.testing.assert_array_equal(series.moving_median(x, 15), np.median(windows, axis=2))


def test_means_of_steps(x):
    expected = [holed(x)[row : row + 5].mean(axis=0) for row in range(0, len(x), 5)]
    np.testing.assert_allclose(series.step_means(holed(x)), expected)


def test_a_lag(x):
    expected = x[0] + signal.lfilter([0.2], [1, -0.8], x - x[0], axis=0)
    np.testing.assert_allclose(series.lagged(x, 0.8), expected, atol=1e-12)


def test_each_row_of_a_run_gets_its_total(x):
    inside, weights = x > -2, np.arange(len(x), dtype=float)[:, None]
    for found, own in zip(series.run_totals(inside, weights).T, inside.T, strict=True):
        for is_in, group in groupby(range(1, len(x)), own.__getitem__):
            assert (found[(rows := [*group])] == is_in * sum(rows)).all()
        assert found[0] == 0


def test_the_median_of_engines_is_held_over_gaps(x):
    table = pd.DataFrame(np.where(x > 0, np.nan, x))
    expected = [table[own].median(axis=1).ffill().bfill() for own in ([0, 1, 3], [4])]
    found = aircraft._medians(table.to_numpy(), np.array([[0, 1, 3], [4, -1, -1]]))
    np.testing.assert_allclose(found.T, expected)


def test_a_sudden_step_counts_unless_many_channels_move(x):
    size = np.abs(x) ** 4 * (x > 1)
    expected = size / 50 * (size > 3 * (np.roll(size, 2, 0) + np.roll(size, -2, 0)))
    expected[ndimage.maximum_filter1d(size > 25, 5, axis=0).sum(axis=1) > 2] = 0
    found = recorder._sudden(size, np.full(5, 50.0), np.ones(len(x), bool), 0.5)
    np.testing.assert_allclose(found, expected)


def test_a_peak_runs_over_a_short_pause_and_takes_the_measures_that_are_half_as_strong():
    sizes = np.zeros((200, 4))
    sizes[[50, 51, 60, 71, 150], 2] = 4, 8, 4, 4, 2  # 71 is past the pause, and too near for more
    sizes[52:56, 0], sizes[52:56, 1], sizes[52:56, 3] = 2, 3, 0.5

    def evidence(steps, worst, measures):
        return Evidence("flying", "level", tuple(map(Reading, measures)))

    found = peaks.peaks("test", Trace(sizes, evidence), np.ones(4), 200)
    told = [(p.score, p.first, p.worst, p.last, p.columns) for p in found]
    assert told == [(8, 50, 51, 60, [2, 1, 0]), (2, 150, 150, 150, [2])]
