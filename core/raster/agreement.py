"""Checking a draw list against the passes of a renderer's own small picture of the same frame.

The draw list is drawn once more, at that picture's size, so that both have sampled the same rays. Thin things and edges
then agree as well as anything else, and a few wrong pixels are enough to tell.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ..common.color import Array
from .draw_list import DrawList, Lens
from .shaded_frame import ShadedFrame
from .shading_points import ShadingPoints, SurfaceShader

#: The depth of the sky. Unlike infinity, it can be subtracted from itself.
_SKY = np.float32(1e10)
#: How far two depths may differ, as a share of the depth.
_RAY_TRACED_TOLERANCE = 2e-5
_DEPTH_BUFFER_TOLERANCE = 1e-3
#: And further, as a share of the camera's distance from the origin: renderers hold positions as float32.
_ROUNDING = 1e-6
#: In pixels. A ray that grazes an edge may fall to either side of it, so what differs is drawn again with these shifts.
_NUDGES = ((0.011, 0.007), (-0.007, 0.011), (-0.011, -0.007), (0.007, -0.011))
#: So many pixels of a ray-traced picture may still be wrong, or this share if that is more: rays also graze creases.
_MOST_STRAYS = 2
_STRAY_SHARE = 1e-4
#: So many wrong pixels in a square of 3x3 are no strays. If a whole edge may be wrong, it takes more than a line.
_LINE = 3
_PATCH = 4
#: The cosine of 10 degrees, within which two normals agree.
_SAME_NORMAL = 0.985


@dataclass(frozen=True)
class Reference:
    """A renderer's passes. Each is HxW, or HxWx3."""

    #: Of the first surface that is at least half opaque. Where none was found, it is 0 or at the far plane or beyond.
    depth: Array
    #: From a path tracer, whose depth is that of the ray through each pixel's centre: where that ray is known to have
    #: met such a surface. Elsewhere it may have ended on a clearer one, and have that one's depth.
    #: None from a rasteriser, whose ray may be anywhere in the pixel.
    is_solid: Array | None = None
    #: That surface's int32 id, or 0 where the pixel has several or none.
    ids: Array | None = None
    #: Its normal in the world, with bump.
    normals: Array | None = None


def _with_faint_surfaces(shader: SurfaceShader) -> SurfaceShader:
    """Return a shader that is drawn and looked through, if it would else be left out as too faint."""
    alpha = shader.alpha
    if isinstance(alpha, np.ndarray) and 0 < alpha.item() < 0.5:
        return dataclasses.replace(shader, alpha=lambda _: alpha)
    return shader


def _densest(wrong: Array) -> int:
    """Return the most wrong pixels in any square of 3x3."""
    counts = cv2.boxFilter(wrong.view(np.uint8), -1, (3, 3), normalize=False, borderType=cv2.BORDER_CONSTANT)
    return int(counts.max())


def _are_strays(wrong: Array) -> bool:
    return np.count_nonzero(wrong) <= max(_MOST_STRAYS, _STRAY_SHARE * wrong.size) and _densest(wrong) < _LINE


def _is_outside(depth: Array, nearest: Array, farthest: Array, lens: Lens, tolerance: float) -> Array:
    slack = depth * np.float32(tolerance) + np.float32(np.linalg.norm(lens.view[:3, 3]) * _ROUNDING)
    outside: Array = (depth < nearest - slack) | (depth > farthest + slack)
    return outside


@dataclass
class Check:
    """A draw list whose draws each have a shader, an id, and whether they are holdouts."""

    draw_list: DrawList
    shaders: Sequence[SurfaceShader]
    shader_of: Array
    ids: Array
    held_out: Array

    def agrees_with(self, reference: Reference, lens: Lens) -> bool:
        """Whether the draw list shows the surfaces that a renderer saw through a lens."""
        # A depth buffer that was never written reads a little short of the far plane.
        found = (reference.depth > 0) & (reference.depth < lens.far * (1 - _DEPTH_BUFFER_TOLERANCE))
        theirs = np.where(found, reference.depth, _SKY)
        shaded = self._drawn(lens)
        ours = self._depth(shaded)
        if reference.is_solid is None:
            return _densest(self._wrong_within_a_pixel(ours, theirs, lens)) < _PATCH
        # A ray ends on a faint surface by chance, and on a hole if that has only the sky behind it.
        may_end_early = shaded.veiled | (shaded.pierced & (ours == _SKY))
        compared = reference.is_solid | ~may_end_early
        wrong = self._wrong_at_centres(ours, theirs, compared, lens)
        if reference.ids is not None:
            # Which of two surfaces in one plane is seen is arbitrary, so any id will do that the draw list has.
            wrong |= found & (reference.ids != 0) & ~np.isin(reference.ids, self.ids)
        if not _are_strays(wrong):
            return False
        return reference.normals is None or _densest(self._wrong_normals(shaded, reference.normals) & found) < _PATCH

    def _drawn(self, lens: Lens) -> ShadedFrame:
        shaders = [_with_faint_surfaces(shader) for shader in self.shaders]
        return ShadedFrame(self.draw_list.seen_through(lens), shaders, self.shader_of)

    def _depth(self, shaded: ShadedFrame) -> Array:
        # The last is for the pixels that have no draw.
        is_empty = np.append(self.held_out, True).take(shaded.draws)
        is_empty |= shaded.depth >= shaded.draw_list.lens.far * (1 - _DEPTH_BUFFER_TOLERANCE)
        return np.where(is_empty, _SKY, shaded.depth)

    def _wrong_at_centres(self, ours: Array, theirs: Array, compared: Array, lens: Lens) -> Array:
        """Return where their depth is not ours, however our ray is nudged."""
        nearest = farthest = ours
        wrong = compared & _is_outside(theirs, nearest, farthest, lens, _RAY_TRACED_TOLERANCE)
        for shift in _NUDGES:
            if _are_strays(wrong):
                break
            nudged = self._depth(self._drawn(dataclasses.replace(lens, shift=shift)))
            nearest = np.minimum(nearest, nudged)
            farthest = np.maximum(farthest, nudged)
            wrong &= _is_outside(theirs, nearest, farthest, lens, _RAY_TRACED_TOLERANCE)
        return wrong

    @staticmethod
    def _wrong_within_a_pixel(ours: Array, theirs: Array, lens: Lens) -> Array:
        """Return where either's depth lies outside the other's range over the 3x3 pixels around."""
        around = np.ones((3, 3), np.uint8)
        wrong = np.zeros(ours.shape, bool)
        for one, other in ((ours, theirs), (theirs, ours)):
            nearest = cv2.erode(other, around)
            farthest = cv2.dilate(other, around)
            wrong |= _is_outside(one, nearest, farthest, lens, _DEPTH_BUFFER_TOLERANCE)
        # The frame's border has no pixels beyond it to bound the range.
        wrong[[0, -1], :] = wrong[:, [0, -1]] = False
        return wrong

    def _wrong_normals(self, shaded: ShadedFrame, theirs: Array) -> Array:
        """Return where a surface that has no bump of ours faces another way. Bump depends on the size of a pixel."""
        is_plain = np.array([shader.normal is ShadingPoints.normal for shader in self.shaders], bool)[self.shader_of]
        compared = np.append(is_plain, False).take(shaded.draws) & ~shaded.veiled
        ours = shaded.plain_surfaces()[0] @ shaded.draw_list.lens.view[:3, :3].astype(np.float32)
        cosines = np.einsum("yxc,yxc->yx", ours, theirs)
        lengths = np.sqrt(np.einsum("yxc,yxc->yx", theirs, theirs))
        wrong: Array = compared & (cosines < _SAME_NORMAL * lengths)
        return wrong
