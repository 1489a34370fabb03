"""Reading what is painted on a mesh at its surface coordinates, for passes that were rendered before it changed."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..common.color import Array

#: About how many points stand for a mesh, beside one for each triangle; and how many of the nearest are looked among.
_SAMPLES, _CANDIDATES = 30_000, 3
#: What the R2 sequence steps by (Roberts 2018).
_STEPS = 0.7548777, 0.5698403


class OnMesh(NamedTuple):
    """Where some places lie on a mesh."""

    #: Each one's triangle, and Nx3 the weights of its corners.
    triangles: Array
    weights: Array

    def values(self, corners: Array) -> Array:
        """Return NxC values at those places, given Tx3xC at the corners."""
        values: Array = np.einsum("nk,nkc->nc", self.weights, corners[self.triangles])
        return values


def _samples(triangles: Array) -> tuple[Array, Array]:
    """Return points all over some triangles, and the triangle of each."""
    sides = triangles[:, 1:] - triangles[:, :1]
    areas = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1)
    counts = 1 + (areas * (_SAMPLES / max(areas.sum(), 1e-30))).astype(int)
    owners = np.arange(len(triangles)).repeat(counts)
    shares = ((np.arange(len(owners)) - (counts.cumsum() - counts)[owners])[:, None] * _STEPS + 1 / 3) % 1
    shares = np.where(shares.sum(axis=1, keepdims=True) > 1, 1 - shares, shares)
    return triangles[owners, 0] + np.einsum("nk,nkc->nc", shares, sides[owners]), owners


def _duals(triangles: Array) -> Array:
    """Return Tx2x3: what a step from a triangle's first corner is multiplied by, to give the other two's weights."""
    first, second = triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]
    normals = np.cross(first, second)
    squares = np.maximum((normals**2).sum(axis=1), 1e-36)[:, None, None]
    duals: Array = np.stack([np.cross(second, normals), np.cross(normals, first)], axis=1) / squares
    return duals


def located(triangles: Array, places: Array) -> OnMesh:
    """Return where Nx3 places lie on the nearest of Tx3x3 triangles."""
    points, owners = _samples(triangles)
    _, nearest = KDTree(points, balanced_tree=False).query(places, [*range(1, min(_CANDIDATES, len(points)) + 1)])
    candidates = owners[nearest]
    corners = triangles[candidates]
    others = np.einsum("nmkc,nmc->nmk", _duals(triangles)[candidates], places[:, None] - corners[:, :, 0])
    weights = np.concatenate([1 - others.sum(axis=2, keepdims=True), others], axis=2).clip(0)
    weights /= np.maximum(weights.sum(axis=2, keepdims=True), 1e-30)
    misses = np.linalg.norm(np.einsum("nmk,nmkc->nmc", weights, corners) - places[:, None], axis=2)
    best = np.arange(len(places)), misses.argmin(axis=1)
    return OnMesh(candidates[best], weights[best])


def steps_on(triangles: Array, corners: Array, on_mesh: OnMesh, steps: Array) -> Array:
    """Return Nx2xC: how some corners' values change at places on a mesh, over Nx2x3 steps along it."""
    chosen = on_mesh.triangles
    gradients = np.einsum("nkc,nkv->ncv", _duals(triangles)[chosen], corners[chosen, 1:] - corners[chosen, :1])
    changes: Array = steps @ gradients
    return changes
