"""The first stage of case study 1: places from positions, and each place's outliers."""

import numpy as np
from numpy.typing import ArrayLike

from flightsift._internal.arrays import BoolArray, IntArray, numeric
from flightsift.kc.distances import checked_frames

EARTH_KM = 6371.0
COMPONENTS = 10


def places(positions: ArrayLike, within_km: float = 5.0) -> IntArray:
    """Group positions into places, such as airports.

    Parameters
    ----------
    positions : (flights, 2) array_like
        Latitude and longitude, in degrees.
    within_km : float
        Two positions are in one place if steps of at most this length join them.

    Returns
    -------
    (flights,) array of int
        Each flight's place. The busiest is number 0, and a position with a NaN gets -1.

    Notes
    -----
    Biswas et al., section 4.1.
    """
    positions = numeric(positions, 2, "positions are rows of latitude and longitude")
    known = np.isfinite(positions).all(axis=1)
    numbers = np.full(len(positions), -1)
    if known.any():
        from sklearn.cluster import DBSCAN  # slow to import

        # Rounded to about 100 m, so that a busy airport's positions are not all compared.
        points, point = np.unique(positions[known].round(3), axis=0, return_inverse=True)
        scan = DBSCAN(within_km / EARTH_KM, min_samples=1, metric="haversine")
        labels = scan.fit_predict(np.radians(points))[point]
        numbers[known] = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels]
    return numbers


def density_outliers(frames: ArrayLike, *, neighbours: int = 5, reach: float = 2.0) -> BoolArray:
    """Mark the frames that DBSCAN leaves outside every cluster, in ten principal components.

    Parameters
    ----------
    frames : (flights, samples, channels) array_like
        The frames, scaled and without gaps.
    neighbours : int
        The number of other flights that must lie within DBSCAN's radius of a cluster's core.
    reach : float
        The radius is this many times the median flight's distance to the farthest of its nearest
        `neighbours`.

    Returns
    -------
    (flights,) array of bool
        Whether each is an outlier. None is, unless there are more than twice `neighbours` flights.

    Notes
    -----
    Biswas et al., section 4.1.
    """
    frames = checked_frames(frames)
    x = frames.reshape(len(frames), -1)
    if len(x) <= 2 * neighbours or not np.ptp(x, axis=0).any():
        return np.zeros(len(x), dtype=bool)
    from sklearn.cluster import DBSCAN
    from sklearn.decomposition import PCA
    from sklearn.neighbors import NearestNeighbors

    points = PCA(min(COMPONENTS, *x.shape), random_state=0).fit_transform(x)
    distances, _ = NearestNeighbors(n_neighbors=neighbours).fit(points).kneighbors()
    radius = reach * np.median(distances[:, -1]) + 1e-6
    return np.asarray(DBSCAN(radius, min_samples=neighbours + 1).fit_predict(points) < 0)
