import bz2
import itertools
import zlib

import numpy as np
import pyppmd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import naive
from flightsift import kc
from flightsift.errors import InputError

LENGTHS = {
    "deflate": lambda data: len(zlib.compress(data, 9)) - 6,  # less zlib's header and checksum
    "lzw": lambda data: -(-len(naive.lzw_encode(data)) // 8),
    "ppm": lambda data: len(pyppmd.compress(data)),
    "bwt": lambda data: len(bz2.compress(data)),
}
signals = st.lists(st.floats(-1e6, 1e6), min_size=8, max_size=8).map(np.array)
every_compressor = pytest.mark.parametrize("compressor", LENGTHS)


def check_lzw(data):
    assert naive.lzw_decode(naive.lzw_encode(data)) == data
    assert kc.compressed_length(data, "lzw") == LENGTHS["lzw"](data)


@given(st.binary(max_size=300) | st.lists(st.integers(0, 2), max_size=300).map(bytes))
def test_lzw_is_as_long_as_an_encoder_whose_output_decodes(data):
    check_lzw(data)


@pytest.mark.parametrize("length", [255, 256, 257, 258, 259, 775, 5000])
def test_lzw_widens_its_codes_at_the_right_moment(length):
    check_lzw(np.random.default_rng(0).bytes(length))


def test_the_stated_encoding():
    # Levels 1, 1, 0, 2, 66: changes 1, 0, -1, 2, 64: numbers 2, 0, 1, 4, 128.
    assert list(kc.encode(np.array([0.5, 0.6, 0.1, 1.0, 33.0]), 0.5)) == [2, 0, 1, 4, 128, 1]


@given(st.lists(st.integers(-(2**50), 2**50)))
def test_the_encoding_loses_nothing_but_the_rounding(levels):
    changes, number, weight = [], 0, 1
    for byte in kc.encode(np.array(levels, dtype=float), 1):
        number, weight = number + byte % 128 * weight, weight * 128
        if byte < 128:
            changes.append(-(number + 1) // 2 if number % 2 else number // 2)
            number, weight = 0, 1
    assert list(itertools.accumulate(changes)) == levels


def by_formula(x, y, measure, compressor):
    C, a, b = LENGTHS[compressor], kc.encode(x, 1 / 16), kc.encode(y, 1 / 16)
    small, large = sorted([C(a), C(b)])
    if measure == "cidm":
        return np.sqrt(((x - y) ** 2).sum()) * large / small
    return 0 if a == b else (min(C(a + b), C(b + a)) - small) / large


@every_compressor
@pytest.mark.parametrize("measure", ["cidm", "ncd"])
def test_matrices_equal_the_formulas_pair_by_pair(measure, compressor):
    rng = np.random.default_rng(0)
    frames = rng.normal(size=(7, 40, 2)).cumsum(axis=1) * rng.uniform(0, 1, (7, 1, 2)) + [0, 1e6]
    frames[3], frames[4, :, 0] = frames[0], 2.5
    pairs = list(itertools.product(range(2), range(7), range(7)))
    expected = [
        by_formula(frames[i, :, c], frames[j, :, c], measure, compressor) for c, i, j in pairs
    ]
    public = getattr(kc, measure)
    single = [
        public(frames[i, :, c], frames[j, :, c], compressor, resolution=1 / 16) for c, i, j in pairs
    ]
    cube = kc.cube(frames, measure, compressor)
    np.testing.assert_allclose(single, expected, rtol=1e-12)
    np.testing.assert_allclose(kc.channel_distances(cube, cube).ravel(), expected, rtol=1e-9)
    np.testing.assert_allclose(kc.distance_matrix(cube), np.hypot(*np.reshape(expected, (2, 7, 7))))


def test_a_matrix_of_several_blocks():
    frames = np.random.default_rng(0).normal(size=(150, 10, 1))
    found = kc.distance_matrix(kc.cube(frames))
    for i, j in [(0, 149), (149, 0), (63, 64), (128, 127), (70, 70)]:
        assert found[i, j] == pytest.approx(by_formula(*frames[[i, j], :, 0], "cidm", "deflate"))


@every_compressor
@given(x=signals, y=signals)
def test_distances_are_symmetric_and_zero_for_equals(compressor, x, y):
    for distance in (kc.ncd, kc.cidm):
        assert distance(x, y, compressor) == distance(y, x, compressor) >= 0
        assert distance(x, x.copy(), compressor) == 0


@every_compressor
@pytest.mark.parametrize(("factor", "offset"), [(1, 0), (1e9, 0), (1e-9, 0), (1, 1e9)])
def test_a_wave_is_nearer_to_a_wave_than_to_noise_in_any_unit(compressor, factor, offset):
    t = np.arange(400)
    series = (
        np.sin(t * np.pi / 20),
        np.sin((t + 1) * np.pi / 20),
        np.random.default_rng(0).normal(size=400),
    )
    wave, shifted, noise = (x * factor + offset for x in series)
    assert kc.ncd(wave, shifted, compressor) < 0.6 < kc.ncd(wave, noise, compressor)
    assert kc.cidm(wave, noise, compressor) > 2 * np.linalg.norm(wave - noise)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [1, 2], "zip"), "no compressor 'zip'"),
        (([1, 2], [1, 2, 3]), "one length, not 2 and 3"),
        (([1, np.nan], [1, 2]), "finite"),
        (([], []), "not empty"),
        (([[1, 2]], [[1, 2]]), "one row"),
    ],
)
def test_bad_signals_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        kc.cidm(*arguments)
