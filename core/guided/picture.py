"""Paintings prepared for turned chunks: labelled, split into base and detail, and stacked."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage

from ...kernels.guided.layout import CALM, FEATURE_WEIGHT, INNER, LABEL_SHIFT, TONE_WEIGHT, Picture
from ...kernels.layout import BORDER, DETAIL_ONE, NONE
from ..common.color import Array, luma
from .features import split_features

#: `split` counts pixels of a painting this high, where a sphere of 256 px would be painted.
_REFERENCE_HEIGHT = 512
_MOST_HALVINGS = 6


@dataclass(frozen=True)
class Page:
    """One painting, or the part of it that is used. All arrays have one size."""

    rgb: Array
    #: Chunks stay within one label. NONE is no paint.
    labels: Array
    #: The base layer is smoothed within one group. Each is one or more labels.
    groups: Array
    channels: Array
    #: Of the whole painting.
    height: int
    #: Where paint may be an outline, or belong to what lay behind.
    rim: Array | None = None


def stack(arrays: Sequence[Array], empty: object = 0) -> Array:
    """Lay arrays top to bottom, each inside a border."""
    rows, columns = sum(len(array) + BORDER for array in arrays), max(array.shape[1] for array in arrays)
    stacked = np.full((rows + BORDER, columns + 2 * BORDER, *arrays[0].shape[2:]), empty, arrays[0].dtype)
    for array, top in zip(arrays, tops(arrays), strict=True):
        stacked[top : top + len(array), BORDER : BORDER + array.shape[1]] = array
    return stacked


def tops(arrays: Sequence[Array]) -> Array:
    """Return the row at which `stack` puts each array."""
    return np.cumsum([BORDER, *(len(array) + BORDER for array in arrays[:-1])])


def _base(page: Page, split: float) -> Array:
    """Return the base layer, and then as two more channels its features and where it is calm."""
    base = np.zeros((*page.labels.shape, 5), np.float32)
    rim = np.zeros(page.labels.shape, bool) if page.rim is None else page.rim
    groups = np.where(page.labels == NONE, NONE, page.groups)
    for number, box in enumerate(ndimage.find_objects(groups + 1)):
        if box is not None:
            mask = groups[box] == number
            layers = split_features(page.rgb[box], mask, rim[box], split * max(page.height / _REFERENCE_HEIGHT, 0.7))
            np.copyto(base[box], np.dstack(layers), where=mask[..., None])
    return base


def _fixed(values: Array) -> Array:
    return np.rint(values * DETAIL_ONE).astype(np.int16)


def _with_halvings(detail: Array) -> tuple[Array, Array]:
    """Return the detail with ever smaller copies below it, and the top row of each."""
    layers, rows, small = [detail], [0], detail
    while min(small.shape[:2]) > 4 * BORDER and len(rows) <= _MOST_HALVINGS:
        small = np.pad(small, ((0, len(small) % 2), (0, small.shape[1] % 2), (0, 0)))
        small = cv2.resize(small, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        rows.append(sum(map(len, layers)) + BORDER)
        layers.append(np.pad(small, ((BORDER, BORDER), (BORDER, detail.shape[1] - small.shape[1] - BORDER), (0, 0))))
    return np.concatenate(layers), np.array(rows, np.int32)


def build_picture(pages: Sequence[Page], method: str, split: float | None) -> Picture:
    """Return the picture of some pages, whose labels are numbered on from one page to the next.

    With no `split`, the base layer is the painting itself.
    """
    firsts = np.cumsum([0, *(page.labels.max() + 1 for page in pages)]).tolist()
    labels = stack([np.where(p.labels == NONE, NONE, p.labels + n) for p, n in zip(pages, firsts, strict=False)], NONE)
    painted, rgb = labels != NONE, stack([page.rgb for page in pages])
    plain = np.pad(rgb, ((0, 0), (0, 0), (0, 2)))
    base = _fixed(plain if method == "lit_sphere" or split is None else stack([_base(page, split) for page in pages]))
    detail = _fixed(np.dstack([rgb, painted])) * painted[..., None]
    if method != "single":
        detail[..., :3] -= base[..., :3] * painted[..., None]
    numbers, square = labels.astype(np.float32), np.ones((5, 5), np.uint8)
    inner = cv2.erode(numbers, square) == cv2.dilate(numbers, square)
    tone = ((luma(base) * TONE_WEIGHT + base[..., 3] * np.float32(FEATURE_WEIGHT)) / DETAIL_ONE).astype(np.int32)
    cell = np.where(painted, labels << LABEL_SHIFT | (base[..., 4] > 0) * CALM | inner * INNER | tone, NONE).astype(
        np.int32
    )
    base = np.pad(base[..., :3], ((0, 0), (0, 0), (0, 1)))
    return Picture(cell, stack([page.channels for page in pages]), base, *_with_halvings(detail))


def plain_picture(detail: Array, mask: Array | None = None) -> Picture:
    """Return the picture of one RGB layer that has no labels, tones or base. Only its `mask` is paint."""
    mask = np.ones(detail.shape[:2], bool) if mask is None else mask
    painted = stack([mask.astype(np.uint8)])
    inner = cv2.erode(painted, np.ones((5, 5), np.uint8)).astype(np.int32)
    cell = np.where(painted, inner * INNER, NONE).astype(np.int32)
    layer = stack([_fixed(np.dstack([detail, mask])) * mask[..., None]])
    return Picture(cell, np.zeros((*cell.shape, 0), np.float32), np.zeros((1, 1, 4), np.int16), *_with_halvings(layer))
