"""From a draw list to its guides."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...kernels import pool
from ...kernels.layout import NONE
from ...kernels.raster.surfaces import resolve, turn_to_rays
from ...kernels.raster.visibility import DrawLimits, VisibilityBuffer, rasterize
from ..common.color import Array, luma, to_srgb
from .draw_list import DrawList
from .shading_points import Field, ShadingPoints, SurfaceShader, extra

__all__ = ["ShadedFrame", "turn_to_rays"]

#: The points that are shaded at once: few enough for the processor's cache.
_BATCH = 1 << 15
#: The pixels that are sorted by material at once.
_STRETCH = 1 << 20
#: The most holes that one pixel looks through.
_LAYERS = 64


@dataclass
class ShadedFrame:
    """A draw list whose draws each have one of some shaders."""

    draw_list: DrawList
    shaders: Sequence[SurfaceShader]
    shader_of: Array

    def __post_init__(self) -> None:
        lens, shape = self.draw_list.lens, self.draw_list.lens.size[::-1]
        self._visible = VisibilityBuffer(
            *(pool.full(shape, *each) for each in ((lens.far, "f4"), (NONE, "i4"), (0, "i4")))
        )
        #: HxW: whether a pixel has looked through any surface, and through one that is not wholly clear.
        self.pierced = np.zeros(shape, bool)
        self.veiled = np.zeros(shape, bool)
        alphas = [shader.alpha for shader in self.shaders]
        solid = [isinstance(alpha, np.ndarray) and alpha.item() >= 0.5 for alpha in alphas]
        floor = pool.full(shape, lens.near, np.float32)
        pieces = self.draw_list.pieces(np.flatnonzero(np.array(solid, bool)[self.shader_of]))
        rasterize(
            self._visible,
            pieces,
            np.empty((len(pieces), 4), np.int32),
            False,
            self.draw_list.geometry,
            self._limits(floor),
        )
        if any(holed := [alpha if callable(alpha) else None for alpha in alphas]):
            self._peel(holed, floor)

    def _limits(self, floor: Array) -> DrawLimits:
        return DrawLimits(floor, cv2.integral((floor < np.inf).view(np.uint8)), float(self.draw_list.lens.near))

    def _peel(self, alphas: Sequence[Field | None], floor: Array) -> None:
        """Draw what has holes, a layer at a time, until each pixel has met something."""
        cut = np.array([alpha is not None for alpha in alphas])
        pieces = self.draw_list.pieces(np.flatnonzero(cut[self.shader_of]))
        boxes, visible = np.empty((len(pieces), 4), np.int32), self._visible
        layer, sought = VisibilityBuffer(*(plane.copy() for plane in visible)), np.arange(floor.size)
        for number in range(_LAYERS):
            rasterize(layer, pieces, boxes, number > 0, self.draw_list.geometry, self._limits(floor))
            floor.put(sought, np.inf)
            met, holes = sought[layer.depth.take(sought) < visible.depth.take(sought)], [sought[:0]]
            for pixels, alpha in self._shaded(layer, met, alphas):
                opacity = np.broadcast_to(alpha[0], pixels.shape)
                is_hole = opacity < 0.5
                holes.append(pixels[is_hole])
                self.veiled.put(pixels[is_hole & (opacity > 0)], True)
            sought = np.concatenate(holes)
            if not sought.size:
                break
            self.pierced.put(sought, True)
            floor.put(sought, layer.depth.take(sought))
            for found, behind in zip(layer, visible, strict=True):
                found.put(sought, behind.take(sought))
        self._visible = layer

    def peeled(self, fields: Sequence[Field | None]) -> Iterator[tuple[int, Array, Array]]:
        """Yield what lies before the visible surfaces and has one of the `fields`, each pixel's from front to back.

        Each batch is the number of a shader, some pixels, and its field's values at those.
        """
        wanted = np.array([field is not None for field in fields], bool)
        pieces = self.draw_list.pieces(np.flatnonzero(wanted[self.shader_of]))
        boxes = np.empty((len(pieces), 4), np.int32)
        layer = VisibilityBuffer(*(plane.copy() for plane in self._visible))
        floor = pool.full(layer.depth.shape, self.draw_list.lens.near, np.float32)
        sought = np.arange(floor.size)
        for number in range(_LAYERS * bool(len(pieces))):
            rasterize(layer, pieces, boxes, number > 0, self.draw_list.geometry, self._limits(floor))
            floor.put(sought, np.inf)
            sought = sought[layer.depth.take(sought) < self.depth.take(sought)]
            if not sought.size:
                break
            for pixels, values in self._shaded(layer, sought, fields):
                shader = int(self.shader_of[layer.draw.take(pixels[0])])
                yield shader, pixels, np.broadcast_to(values[0], pixels.shape)
            floor.put(sought, layer.depth.take(sought))
            layer.depth.put(sought, self.depth.take(sought))

    def _shaded(
        self, visible: VisibilityBuffer, pixels: Array, fields: Sequence[Field | None]
    ) -> Iterator[tuple[Array, Array]]:
        """Yield batches of the pixels whose shader has one of the `fields`, with its values."""
        numbers = np.append(self.shader_of, NONE).astype(np.int32).take(visible.draw.take(pixels))
        order = np.argsort(numbers.astype(np.int16) if len(fields) < 1 << 15 else numbers, kind="stable")
        starts = np.searchsorted(numbers[order], np.arange(len(fields) + 1)).tolist()
        for number, field in enumerate(fields):
            if field is None:
                continue
            for start in range(starts[number], starts[number + 1], _BATCH):
                batch = pixels[order[start : min(start + _BATCH, starts[number + 1])]]
                if isinstance(field, np.ndarray):
                    yield batch, field
                    continue
                y, x = (place.astype(np.float64) for place in np.divmod(batch, visible.draw.shape[1]))
                yield (
                    batch,
                    ShadingPoints(self.draw_list, visible.draw.take(batch), visible.triangle.take(batch), x, y)(field),
                )

    def at(self, pixels: Array, fields: Sequence[Field | None]) -> Iterator[tuple[Array, Array]]:
        """Yield batches of some flat indices, with the values there of each one's shader's field, if it has one."""
        return self._shaded(self._visible, pixels, fields)

    def everywhere(self, fields: Sequence[Field | None]) -> Iterator[tuple[Array, Array]]:
        """Yield what `at` does, for all pixels."""
        wanted = np.array([*(field is not None for field in fields), False])[np.append(self.shader_of, NONE)]
        draws = self._visible.draw.ravel()
        for start in range(0, len(draws) * bool(wanted.any()), _STRETCH):
            pixels = start + np.flatnonzero(wanted.take(draws[start : start + _STRETCH]))
            yield from self._shaded(self._visible, pixels, fields)

    @property
    def draws(self) -> Array:
        """HxW: each pixel's draw, or -1."""
        return self._visible.draw

    @property
    def triangles(self) -> Array:
        """HxW: the triangle of each pixel that has a draw."""
        return self._visible.triangle

    @property
    def depth(self) -> Array:
        """HxW: the depth of each pixel that has a draw."""
        return self._visible.depth

    def plain_surfaces(self) -> tuple[Array, Array]:
        """Return normals in the camera's space, without bump, and rest coordinates."""
        normals, rest = (pool.empty((*self.draws.shape, 3), np.float32) for _ in range(2))
        resolve(normals, rest, self._visible, self.draw_list.geometry, self.draw_list.attributes)
        return normals, rest

    def surfaces(self) -> tuple[Array, Array, Array]:
        """Return normals in the camera's space, rest coordinates and depth."""
        normals, rest = self.plain_surfaces()
        bent = [None if shader.normal is ShadingPoints.normal else shader.normal for shader in self.shaders]
        for pixels, values in self.everywhere(bent):
            normals.reshape(-1, 3)[pixels] = np.nan_to_num(values).T @ self.draw_list.lens.view[:3, :3].T
        return normals, rest, self._visible.depth

    def uv(self) -> Array:
        """Return the texture coordinates that render."""
        uv = pool.full((*self.draws.shape, 2), 0, np.float32)
        for pixels, values in self.everywhere([extra("uv", "")] * len(self.shaders)):
            uv.reshape(-1, 2)[pixels] = values[:2].T
        return uv

    def attribute(self, key: tuple[str, str]) -> Array:
        """Return the brightness of one of `Shape.extras`."""
        plane = pool.full(self.draws.shape, 0, np.float32)
        for pixels, values in self.everywhere([extra(*key)] * len(self.shaders)):
            plane.ravel()[pixels] = luma(values.T)
        return plane

    def albedo(self) -> Array:
        """Return sRGB-encoded base colours."""
        albedo = pool.full((*self.draws.shape, 3), 0, np.float32)
        for pixels, values in self.everywhere([shader.albedo for shader in self.shaders]):
            albedo.reshape(-1, 3)[pixels] = to_srgb(np.nan_to_num(values)).T
        return albedo
