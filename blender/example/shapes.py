"""Coloured pieces of mesh, and the objects that are joined from them."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import bmesh
import bpy
import numpy as np
from bpy.types import Material, Object, Scene
from numpy.typing import ArrayLike

from .fields import Array, unit


class Piece(NamedTuple):
    """Points, faces that all have as many corners, and one colour or a colour for each point."""

    points: Array
    faces: Array
    color: Array
    smooth: bool = False

    def moved(self, offset: ArrayLike, matrix: Array | None = None) -> "Piece":
        """Return the piece, transformed by the matrix and then shifted."""
        return self._replace(points=(self.points if matrix is None else self.points @ matrix) + np.asarray(offset))


def quad_grid(grid: Array, color: Array, *, smooth: bool = True) -> Piece:
    """Join rows of points with quads. They face up if columns run along X and rows along Y."""
    index = np.arange(grid.size // 3).reshape(grid.shape[:2])
    faces = np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], -1)
    return Piece(grid.reshape(-1, 3), faces.reshape(-1, 4), color.reshape(-1, color.shape[-1]), smooth)


def lathe(profile: Sequence[tuple[float, float]], color: Array, sides: int = 40) -> list[Piece]:
    """Spin radii and heights around Z, with a crease at each."""
    angles = np.linspace(0, 2 * np.pi, sides + 1)
    rings = np.array([np.c_[r * np.cos(angles), r * np.sin(angles), np.full(sides + 1, z)] for r, z in profile])
    return [_closed(rings[row : row + 2], color) for row in range(len(rings) - 1)]


def tube(line: ArrayLike, radii: tuple[float, float], color: Array, sides: int = 6) -> Piece:
    """Wrap a line in a tube that tapers from the first radius to the second."""
    centers = np.asarray(line, float)
    along = unit(np.gradient(centers, axis=0))
    side = unit(np.cross(along, (0.13, 1, 0.07)))
    angles = np.linspace(0, 2 * np.pi, sides + 1)[:, None]
    around = side[:, None] * np.cos(angles) + np.cross(along, side)[:, None] * np.sin(angles)
    return _closed(centers[:, None] + around * np.linspace(*radii, len(centers))[:, None, None], color)


def _closed(rings: Array, color: Array) -> Piece:
    """Make a grid whose last column is its first."""
    piece, columns = quad_grid(rings, color), rings.shape[1]
    faces = piece.faces // columns * (columns - 1) + piece.faces % columns % (columns - 1)
    return piece._replace(points=rings[:, :-1].reshape(-1, 3), faces=faces)


def hull(points: ArrayLike, color: Array) -> Piece:
    """Return the smallest convex solid around some points."""
    mesh = bmesh.new()
    for point in np.asarray(points, float).tolist():
        mesh.verts.new(point)
    bmesh.ops.convex_hull(mesh, input=mesh.verts[:])
    bmesh.ops.delete(mesh, geom=[vertex for vertex in mesh.verts if not vertex.link_faces])
    return Piece(*_take_arrays(mesh), color)


def box(center: ArrayLike, size: ArrayLike, color: Array) -> Piece:
    """Return a box along the axes."""
    faces = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    return Piece((np.array(list(np.ndindex(2, 2, 2))) - 0.5) * np.asarray(size), np.array(faces), color).moved(center)


@cache
def ball(detail: int) -> tuple[Array, Array]:
    """Return the points and faces of a unit sphere: 20 triangles at detail 1, and four times as many at each next."""
    mesh = bmesh.new()
    bmesh.ops.create_icosphere(mesh, subdivisions=detail, radius=1)
    return _take_arrays(mesh)


def _take_arrays(mesh: bmesh.types.BMesh) -> tuple[Array, Array]:
    """Return a BMesh's points and triangles, and free it."""
    mesh.verts.index_update()
    points = np.array([vertex.co[:] for vertex in mesh.verts])
    faces = np.array([[vertex.index for vertex in face.verts] for face in mesh.faces])
    mesh.free()
    return points, faces


def add(
    scene: Scene, name: str, pieces: Iterable[Piece], material: Material, location: ArrayLike = (0, 0, 0)
) -> Object:
    """Join pieces into an object of the scene. Their colours go into the attribute `Color`."""
    faces, smooth, points, colors, count = [], [], [], [], 0
    for piece in pieces:
        rgba = np.ones((len(piece.points), 4), np.float32)
        rgba[:, : piece.color.shape[-1]] = piece.color
        faces += (piece.faces + count).tolist()
        smooth += [piece.smooth] * len(piece.faces)
        points += piece.points.tolist()
        colors.append(rgba)
        count += len(rgba)
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(points, [], faces)
    mesh.polygons.foreach_set("use_smooth", smooth)
    mesh.color_attributes.new("Color", "FLOAT_COLOR", "POINT").data.foreach_set("color", np.vstack(colors).ravel())
    mesh.color_attributes.active_color_index = mesh.color_attributes.render_color_index = 0
    mesh.materials.append(material)
    obj = bpy.data.objects.new(name, mesh)
    obj.location = np.asarray(location).tolist()
    scene.collection.objects.link(obj)
    return obj
