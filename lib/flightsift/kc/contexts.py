"""The first stage of case study 1: places from positions, and each place's outliers."""

import numpy as np
from numpy.typing import ArrayLike
from sklearn.cluster import DBSCAN
from sklearn.decomposition import PCA
from sklearn.neighbors import NearestNeighbors

from flightsift._internal.arrays import BoolArray, IntArray, numeric
from flightsift.kc.distances import checked_frames

EARTH_KM = 6371.0
COMPONENTS = 10


def places(positions: ArrayLike, within_km: float = 5.0) -> IntArray:
    """Number the clusters of (latitude, longitude) in degrees, the busiest first. NaN gives -1.

    Two positions are in one cluster if steps of at most `within_km` join them.
    """
    positions = numeric(positions, 2, "positions are rows of latitude and longitude")
    known = np.isfinite(positions).all(axis=1)
    numbers = np.full(len(positions), -1)
    if known.any():
        # Rounded to about 100 m, so that a busy airport's positions are not all compared.
        points, point = np.unique(positions[known].round(3), axis=0, return_inverse=True)
        scan = DBSCAN(within_km / EARTH_KM, min_samples=1, metric="haversine")
        labels = scan.fit_predict(np.radians(points))[point]
        numbers[known] = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels]
    return numbers


def density_outliers(frames: ArrayLike, *, neighbours: int = 5, reach: float = 2.0) -> BoolArray:
    """Mark the frames that DBSCAN leaves outside every cluster, in ten principal components.

    DBSCAN's radius is `reach` times the median flight's distance to its `neighbours`-th neighbour.
    `frames` is (flights, samples, channels), scaled and without gaps.
    """
    frames = checked_frames(frames)
    x = frames.reshape(len(frames), -1)
    if len(x) <= 2 * neighbours or not np.ptp(x, axis=0).any():
        return np.zeros(len(x), dtype=bool)
    points = PCA(min(COMPONENTS, *x.shape), random_state=0).fit_transform(x)
    distances, _ = NearestNeighbors(n_neighbors=neighbours).fit(points).kneighbors()
    radius = reach * np.median(distances[:, -1]) + 1e-6
    return np.asarray(DBSCAN(radius, min_samples=neighbours + 1).fit_predict(points) < 0)
