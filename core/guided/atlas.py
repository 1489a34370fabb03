"""Paintings prepared for rotated chunks: labelled, split into base and detail, and stacked into an atlas."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage

from ...kernels.guided.layout import CALM, FEATURE_WEIGHT, INTERIOR, LABEL_SHIFT, TONE_WEIGHT, GuidedAtlas
from ...kernels.layout import BORDER, DETAIL_ONE, NONE
from ..common.color import Array, luma
from .features import split_features

#: `split` counts pixels of a painting this high, where a sphere of 256 px would be painted.
_REFERENCE_HEIGHT = 512
#: A smaller painting is split as if it had this share of that height.
_LEAST_SCALE = 0.7
_MOST_MIPMAPS = 6
#: The pixels that must have one label for their middle to be `INTERIOR`.
_FOOTPRINT = np.ones((5, 5), np.uint8)


@dataclass(frozen=True)
class LabelledPainting:
    """One painting, or the part of it that is used. All arrays have one size."""

    rgb: Array
    #: Chunks stay within one label. NONE is no paint.
    labels: Array
    #: The base layer is smoothed within one group. Each is one or more labels.
    groups: Array
    #: Its weighted extra guides.
    channels: Array
    #: The height of the whole painting.
    height: int
    #: Where paint may be an outline, or belong to what lay behind.
    rim: Array | None = None


def stack(arrays: Sequence[Array], empty: object = 0) -> Array:
    """Lay arrays top to bottom, each inside a border."""
    rows = sum(len(array) + BORDER for array in arrays) + BORDER
    columns = max(array.shape[1] for array in arrays) + 2 * BORDER
    stacked = np.full((rows, columns, *arrays[0].shape[2:]), empty, arrays[0].dtype)
    for array, top in zip(arrays, top_rows(arrays), strict=True):
        stacked[top : top + len(array), BORDER : BORDER + array.shape[1]] = array
    return stacked


def top_rows(arrays: Sequence[Array]) -> Array:
    """Return the row at which `stack` puts each array."""
    return np.cumsum([BORDER, *(len(array) + BORDER for array in arrays[:-1])])


def _base_layer(painting: LabelledPainting, split: float) -> Array:
    """Return the base layer, and then as two more channels its features and where it is calm."""
    base = np.zeros((*painting.labels.shape, 5), np.float32)
    rim = np.zeros(painting.labels.shape, bool) if painting.rim is None else painting.rim
    groups = np.where(painting.labels == NONE, NONE, painting.groups)
    sigma = split * max(painting.height / _REFERENCE_HEIGHT, _LEAST_SCALE)
    for number, box in enumerate(ndimage.find_objects(groups + 1)):
        if box is not None:
            mask = groups[box] == number
            layers = split_features(painting.rgb[box], mask, rim[box], sigma)
            np.copyto(base[box], np.dstack(layers), where=mask[..., None])
    return base


def _fixed_point(values: Array) -> Array:
    return np.rint(values * DETAIL_ONE).astype(np.int16)


def _with_mipmaps(detail: Array) -> tuple[Array, Array]:
    """Return the detail with ever smaller copies below it, and the top row of each."""
    layers = [detail]
    rows = [0]
    small = detail
    while min(small.shape[:2]) > 4 * BORDER and len(rows) <= _MOST_MIPMAPS:
        small = np.pad(small, ((0, len(small) % 2), (0, small.shape[1] % 2), (0, 0)))
        small = cv2.resize(small, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        rows.append(sum(map(len, layers)) + BORDER)
        layers.append(np.pad(small, ((BORDER, BORDER), (BORDER, detail.shape[1] - small.shape[1] - BORDER), (0, 0))))
    return np.concatenate(layers), np.array(rows, np.int32)


def _tags(labels: Array, base: Array) -> Array:
    """Pack each pixel's label, flags and tone, from the five channels of a fixed-point `_base_layer`."""
    numbers = labels.astype(np.float32)
    interior = cv2.erode(numbers, _FOOTPRINT) == cv2.dilate(numbers, _FOOTPRINT)
    calm = base[..., 4] > 0
    tone = (luma(base) * TONE_WEIGHT + base[..., 3] * np.float32(FEATURE_WEIGHT)) / DETAIL_ONE
    tags = labels << LABEL_SHIFT | calm * CALM | interior * INTERIOR | tone.astype(np.int32)
    return np.where(labels == NONE, NONE, tags).astype(np.int32)


def build_atlas(paintings: Sequence[LabelledPainting], method: str, split: float | None) -> GuidedAtlas:
    """Return the atlas of some paintings, whose labels are numbered on from one to the next.

    With no `split`, the base layer is the painting itself.
    """
    firsts = np.cumsum([0, *(each.labels.max() + 1 for each in paintings[:-1])]).tolist()
    numbered = zip((each.labels for each in paintings), firsts, strict=True)
    labels = stack([np.where(own == NONE, NONE, own + first) for own, first in numbered], NONE)
    painted = (labels != NONE)[..., None]
    rgb = stack([each.rgb for each in paintings])
    if method == "lit_sphere" or split is None:
        base = _fixed_point(np.pad(rgb, ((0, 0), (0, 0), (0, 2))))
    else:
        base = _fixed_point(stack([_base_layer(each, split) for each in paintings]))
    detail = _fixed_point(np.dstack([rgb, painted])) * painted
    if method != "single":
        detail[..., :3] -= base[..., :3] * painted
    channels = stack([each.channels for each in paintings])
    colors = np.pad(base[..., :3], ((0, 0), (0, 0), (0, 1)))
    return GuidedAtlas(_tags(labels, base), channels, colors, *_with_mipmaps(detail))


def plain_atlas(detail: Array, mask: Array | None = None) -> GuidedAtlas:
    """Return the atlas of one RGB layer that has no labels, tones or base. Only its `mask` is paint."""
    mask = np.ones(detail.shape[:2], bool) if mask is None else mask
    painted = stack([mask.astype(np.uint8)])
    interior = cv2.erode(painted, _FOOTPRINT).astype(np.int32)
    tags = np.where(painted, interior * INTERIOR, NONE).astype(np.int32)
    layer = stack([_fixed_point(np.dstack([detail, mask])) * mask[..., None]])
    channels = np.zeros((*tags.shape, 0), np.float32)
    return GuidedAtlas(tags, channels, np.zeros((1, 1, 4), np.int16), *_with_mipmaps(layer))
