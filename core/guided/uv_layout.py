"""The islands of an unwrap, drawn from the triangles of the meshes that use it."""

from collections.abc import Iterable, Iterator

import cv2
import numpy as np
from scipy import sparse

from ..common.color import Array

#: The bits below the pixel in the corners that OpenCV draws from.
_BITS = 4


def _islands(vertices: Array, uv: Array) -> Iterator[Array]:
    """Yield each island's triangles. Two are of one island if they share a vertex with equal UVs."""
    places = np.rint(uv.reshape(-1, 2) * 2.0**20).astype(np.int64)
    keys = (vertices.ravel() * 1_000_003 + places[:, 0]) * 2_147_483_647 + places[:, 1]
    corners = np.unique(keys, return_inverse=True)[1].reshape(-1, 3)
    links = (corners[:, :2].ravel(), corners[:, 1:].ravel())
    graph = sparse.coo_array((np.ones(len(links[0]), bool), links), (corners.max() + 1,) * 2)
    island = sparse.csgraph.connected_components(graph, directed=False)[1][corners[:, 0]]
    order = np.argsort(island, kind="stable")
    yield from np.split(uv[order], np.flatnonzero(np.diff(island[order])) + 1)


def island_map(meshes: Iterable[tuple[Array, Array]], shape: tuple[int, ...]) -> Array:
    """Return a number for each pixel that changes at the outline of any island.

    A mesh is its triangles' Nx3 vertex numbers and Nx3x2 UVs.
    """
    height, width = shape[:2]
    count = 0
    numbers = np.zeros((height, width), np.uint32)
    for vertices, uv in meshes:
        finite = (np.abs(uv) < 1e4).all(axis=(1, 2))
        for triangles in _islands(vertices[finite].astype(np.int64), uv[finite]) if finite.any() else ():
            triangles = triangles - np.floor(triangles.min(axis=(0, 1)) + 1e-4)
            if triangles.max() > 1.001:
                continue  # it runs on over the painting's edge, which then repeats
            points = triangles * (width, -height) + (-0.5, height - 0.5)
            left, top = np.floor(points.min(axis=(0, 1))).clip(0).astype(int)
            right, bottom = np.ceil(points.max(axis=(0, 1))).astype(int) + 1
            box = numbers[top:bottom, left:right]
            count += 1
            (ax, ay), (bx, by) = (points[:, 1] - points[:, 0]).T, (points[:, 2] - points[:, 0]).T
            mask = np.zeros(box.shape, np.uint8)
            fixed = np.rint((points - (left, top)) * 2**_BITS).astype(np.int32)
            # Polygons that are filled together cancel where they overlap, as the halves of a mirror do.
            for side in (ax * by > ay * bx, ax * by <= ay * bx):
                cv2.fillPoly(mask, list(fixed[side]), [1], shift=_BITS)
            box[mask > 0] = box[mask > 0] * np.uint32(0x9E3779B1) + np.uint32(count)
    return numbers.view(np.int32)
