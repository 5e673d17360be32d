"""Distances between electrodes along a spherical scalp."""

import numpy as np

from sleepevoked.measures.connectivity.coupling import edges_of

_FEWEST_FOR_SLOPE = 3  # edges; a line passes through any two


def geodesic(from_centre: np.ndarray) -> np.ndarray:
    """Each edge's great-circle distance (n_edges,) in head radii, from 0 to π.

    Positions are (n_channels, 3) from the head's centre. An edge is NaN where one of them is.
    """
    directions = from_centre / np.linalg.norm(from_centre, axis=1, keepdims=True)
    return np.arccos(edges_of(directions @ directions.T).clip(-1, 1))


def distance_ranges(distances: np.ndarray, count: int) -> list[tuple[float, float, np.ndarray]]:
    """Of `count` equal ranges from 0 to π, those with edges: start, end and which edges."""
    width = np.pi / count
    index = np.minimum(distances // width, count - 1)
    return [(i * width, (i + 1) * width, index == i) for i in range(count) if (index == i).any()]


def slope(distances: np.ndarray, strengths: np.ndarray) -> float:
    """The least-squares slope of strength against distance, over the edges of known length.

    Both are (n_edges,), and the slope is per head radius.
    """
    known = np.isfinite(distances)
    if known.sum() < _FEWEST_FOR_SLOPE or not np.ptp(distances[known]):
        return np.nan
    centred = distances[known] - distances[known].mean()
    return float(centred @ strengths[known] / (centred @ centred))
