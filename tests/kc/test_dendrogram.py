import numpy as np
import pytest
from scipy.cluster import hierarchy

from flightsift import kc, plot

POINTS = np.array([3, 0, 1, 100, 2, 4, 5, 6, 7, 8, 9])


@pytest.mark.parametrize("log", [False, True])
def test_a_mark_stands_under_the_branch_of_its_flight(log):
    clustering = kc.cluster(abs(POINTS[:, None] - POINTS))
    (axis,) = plot.dendrogram(clustering, "", marks={"far": POINTS == 100}, log=log).axes
    place = hierarchy.dendrogram(clustering.tree, no_plot=True)["leaves"].index(3)
    drawn = {artist.get_label(): artist for artist in [*axis.lines, *axis.collections]}
    (branch,) = drawn["anomalous clusters"].get_segments()
    assert drawn["far"].get_xdata().tolist() == [place]
    assert branch[1].tolist() == [place, 100]


@pytest.mark.filterwarnings("error")
def test_equal_flights_have_no_logarithmic_scale():
    (axis,) = plot.dendrogram(kc.cluster(np.zeros((4, 4))), "", log=True).axes
    assert axis.get_yscale() == "linear"
