"""Summing up each painted object, for the surfaces that no painting shows."""

from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial.distance import cdist

from ...kernels.guided import similar as table
from ...kernels.guided.layout import CALM, LABEL_SHIFT, Picture
from ...kernels.guided.similar import PATCHES, Similar
from ...kernels.layout import DETAIL_ONE, NONE
from ..common.color import Array

_SAMPLES, _DONORS = 2048, 256
#: As a share of the painting's height: the room that a chunk of fill would like around its seed.
ROOM = 0.04
#: Squared distances. The first keeps the weights finite, the second shuts an unused patch out.
_SOFTNESS, _UNUSED = 0.004, 1e6


class Painted(NamedTuple):
    """What is known of the picture's pixels, each an array of its size."""

    owners: Array
    #: Texture coordinates, then surface coordinates if they are to be used.
    places: Array
    #: x and y.
    normals: Array
    #: How surely the paint is the surface's own, from 0 to 1.
    trust: Array


def _room(picture: Picture) -> Array:
    """Return how far a chunk could grow from each place before it meets another label or a feature."""
    labels = (picture.cell >> LABEL_SHIFT).astype(np.float32)
    inner = cv2.morphologyEx(labels, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) == 0
    return cv2.distanceTransform((inner & (picture.cell & CALM > 0)).astype(np.uint8), cv2.DIST_L2, 3)


def _patches(features: Array, colors: Array) -> Array:
    """Cluster samples by k-means, and return the rows of their table."""
    centres = features[: min(PATCHES, len(features) // 8 + 1)].copy()
    for _ in range(3):
        nearest = cdist(features, centres, "sqeuclidean").argmin(axis=1)
        members = np.eye(len(centres), dtype=np.float32)[nearest]
        centres = members.T @ features / np.maximum(members.sum(axis=0), 1)[:, None]
    rows = np.zeros((table.UV + features.shape[1], PATCHES), np.float32)
    rows[table.HANDICAP] = _UNUSED
    for patch in np.unique(nearest):
        own = colors[nearest == patch]
        middle = np.median(own, axis=0)
        # A patch of many colours is a feature, which should not spread.
        rows[:, patch] = _SOFTNESS + 0.3 * np.abs(own - middle).mean(), *middle, *centres[patch]
    return rows


def _shading(normals: Array, colors: Array) -> Array:
    """Fit colour to the normal, without the worst quarter: a few red strokes would turn the far side teal."""
    used = np.ones(len(colors), bool)
    for _ in range(3):
        varying, offset = normals - normals[used].mean(axis=0), colors - colors[used].mean(axis=0)
        # Damped, so that a nearly flat object's colours are not read as steep shading.
        square = varying[used].T @ varying[used] + 0.04 * used.sum() * np.eye(3)
        shading: Array = np.linalg.solve(square, varying[used].T @ offset[used])
        error = np.abs(offset - varying @ shading).sum(axis=1)
        used = error <= np.percentile(error, 75)
    return shading


def build_similar(picture: Picture, painted: Painted, count: int, height: int) -> Similar:
    """Return the summaries of `count` objects, and one more of them all."""
    random, room = np.random.default_rng(0), _room(picture).ravel()
    owners, places, normals, trust = (values.reshape(picture.cell.size, -1) for values in painted)
    base, channels = picture.base.reshape(-1, 4), picture.channels.reshape(picture.cell.size, picture.channels.shape[2])
    pixels = np.flatnonzero(picture.cell.ravel() != NONE)
    pixels = pixels[np.argsort(owners[pixels, 0], kind="stable")]
    by_owner = np.split(pixels, np.searchsorted(owners[pixels, 0], np.arange(1, count)))
    similar = Similar(
        patches=np.zeros((count + 1, table.EXTRA + channels.shape[1], PATCHES), np.float32),
        frames=np.zeros((count + 1, 5, 2), np.float32),
        shading=np.zeros((count + 1, 3, 4), np.float32),
        donors=np.zeros((count + 1, _DONORS), np.int32),
    )
    for owner, own in enumerate([*by_owner, pixels[:0]]):
        chosen = random.choice(own if len(own) else pixels, min(len(own) or _SAMPLES, _SAMPLES))
        chosen = chosen[trust[chosen, 0] >= 0.8 * np.percentile(trust[chosen], 70)]
        place, frame = np.zeros((len(chosen), 5), np.float32), similar.frames[owner]
        if len(own):
            place[:, : places.shape[1]] = np.nan_to_num(places[chosen], posinf=0, neginf=0)
            for axes in (slice(2), slice(2, 5)):
                size = float(np.ptp(place[:, axes], axis=0).max())
                frame[axes, 0], frame[axes, 1] = place[:, axes].mean(axis=0), 1 / size if size > 1e-6 else 0
            place = (place - frame[:, 0]) * frame[:, 1]
        normal, color = normals[chosen], base[chosen, :3] / np.float32(DETAIL_ONE)
        facing = np.column_stack([normal, np.sqrt(np.maximum(1 - (normal**2).sum(axis=1), 0))])
        shading = _shading(facing, color)
        features = np.column_stack([place, normal * table.NORMAL_WEIGHT, channels[chosen] * table.EXTRA_WEIGHT])
        similar.shading[owner, :, :3], similar.patches[owner] = shading, _patches(features, color - facing @ shading)
        roomy = room[chosen] >= min(np.percentile(room[chosen], 70), 0.3 * ROOM * height)
        similar.donors[owner] = np.resize(chosen[roomy], _DONORS)
    return similar
