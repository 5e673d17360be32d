"""Triangle meshes of a head, each seen from one centre inside the brain."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

_RAYS_AT_ONCE = 256  # bounds the memory
_LEAST_DETERMINANT = 1e-15  # a triangle with less is seen edge-on from the centre
_EDGE_TOLERANCE = 1e-7  # so that rounding lets no ray slip between two triangles


class Mesh(NamedTuple):
    vertices: np.ndarray  # (n, 3)
    triangles: np.ndarray  # (m, 3) indices


class Hits(NamedTuple):
    distance: np.ndarray  # from the centre; NaN where a ray meets nothing
    triangle: np.ndarray
    weights: np.ndarray  # (n_rays, 3) of that triangle's corners


def icosphere(subdivisions: int) -> Mesh:
    """A unit sphere of 10·4ⁿ + 2 vertices, whose triangles face outwards."""
    from scipy.spatial import ConvexHull

    golden = (1 + 5**0.5) / 2
    corners = [(0, a, b * golden) for a in (-1, 1) for b in (-1, 1)]
    vertices = unit(np.vstack([np.roll(corners, shift, axis=1) for shift in range(3)]))
    for _ in range(subdivisions):
        faces = ConvexHull(vertices).simplices.tolist()
        edges = sorted({edge for face in faces for edge in combinations(sorted(face), 2)})
        vertices = np.vstack([vertices, unit(vertices[np.array(edges)].sum(axis=1))])
    triangles = ConvexHull(vertices).simplices
    inward = np.linalg.det(vertices[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]
    return Mesh(vertices, triangles)


def cast(mesh: Mesh, centre: np.ndarray, directions: np.ndarray) -> Hits:
    """Where rays from the centre, along unit vectors, first meet the mesh."""
    corners = (mesh.vertices - centre)[mesh.triangles].transpose(0, 2, 1)
    solid = np.flatnonzero(np.abs(np.linalg.det(corners)) > _LEAST_DETERMINANT)
    # A ray meets a triangle if its direction is a sum of the corners with no negative share.
    # The shares then add up to 1 / distance.
    to_shares = np.linalg.inv(corners[solid]).transpose(1, 2, 0).copy()
    batches = []
    for first in range(0, len(directions), _RAYS_AT_ONCE):
        shares = directions[first : first + _RAYS_AT_ONCE] @ to_shares
        nearness = np.where(shares.min(axis=0) > -_EDGE_TOLERANCE, shares.sum(axis=0), 0)
        rays, nearest = np.arange(len(nearness)), nearness.argmax(axis=1)
        best = nearness[rays, nearest]
        distance = 1 / np.where(best > 0, best, np.nan)
        batches.append((distance, solid[nearest], (shares[:, rays, nearest] * distance).T))
    return Hits(*map(np.concatenate, zip(*batches, strict=True)))


def unit(vectors: np.ndarray) -> np.ndarray:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))
