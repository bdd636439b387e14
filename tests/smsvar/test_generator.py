import numpy as np
import pytest

from flightsift.errors import InputError
from flightsift.simulate import switching_fleet


def test_the_authors_vars_are_symmetric_stable_and_share_an_eigenvector():
    A = switching_fleet(1, 0, generator="authors").A
    np.testing.assert_allclose(A, A.transpose(0, 2, 1), atol=1e-12)
    values, vectors = np.linalg.eigh(A)
    shared = vectors[1, :, 0]
    np.testing.assert_allclose(A @ shared, np.outer([0.99, 0, 0.99], shared), atol=1e-12)
    assert np.abs(values).max() < 1


def test_sensor_faults_have_the_size_and_the_length_asked_for():
    clean, faulty = (
        switching_fleet(1, 300, "sensor", fault_size=size, fault_s=2).sensors for size in (0, 10)
    )
    errors = faulty - clean
    counts = np.count_nonzero(errors, axis=(1, 2))
    assert (counts[0], np.median(counts), counts.max()) == (0, 3 * 2, 3 * 2)
    assert errors[errors != 0].std() == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize("option", [{"generator": "mine"}, {"fault_size": -1}, {"fault_s": 13}])
def test_bad_options_are_refused(option):
    with pytest.raises(InputError, match=next(iter(option))):
        switching_fleet(**option)
