import h5py
import numpy as np
import pytest

from flightsift.errors import InputError
from flightsift.read import read

T = np.arange(256.0)


def flight_of(tmp_path, version=2, **parameters):
    with h5py.File(tmp_path / "a", "w") as file:
        file.attrs["version"] = version
        for name, (datasets, attributes) in parameters.items():
            group = file.create_group(name if version == 3 else f"series/{name}")
            group.update(datasets)
            group.attrs.update(attributes)
    (flight,) = read(tmp_path / "a").flights
    return flight


@pytest.mark.parametrize(
    ("key", "rate", "offset_s"),
    [("supf_offset", 1 / 64, 58.8), ("latency", 0.25, 3.5), ("offset", 4, 2.5), ("offset", 1, 0.9)],
)
def test_a_sample_is_placed_at_its_offset(tmp_path, key, rate, offset_s):
    own_time = offset_s + np.arange(256 * rate) / rate
    flight = flight_of(tmp_path, x=({"data": own_time}, {"frequency": rate, key: offset_s}))
    assert (len(flight), flight.warnings) == (256, ())
    np.testing.assert_allclose(flight["x"][59:250], T[59:250] + 0.5, atol=0.45)


def test_a_parameter_that_is_marked_invalid_is_left_out(tmp_path):
    invalid = {"data": T}, {"invalid": 1, "invalidity_reason": "stuck"}
    flight = flight_of(tmp_path, good=({"data": T}, {"invalid": 0}), bad=invalid)
    assert [channel.name for channel in flight.channels] == ["good"]
    assert flight.dropped == {"bad": "the file marks it invalid (stuck)"}
    with pytest.raises(InputError, match="no valid parameter; bad is left out"):
        flight_of(tmp_path, bad=invalid)


def test_version_3_has_no_series_and_keeps_masks_by_their_cause(tmp_path):
    datasets = {"data": T, "submasks": np.column_stack([T < 20, T > 200])}
    flight = flight_of(tmp_path, 3, Altitude=(datasets, {"unit": "m"}))
    expected = np.where((T < 20) | (T > 200), np.nan, T / 0.3048)
    np.testing.assert_allclose(flight["altitude"], expected)
