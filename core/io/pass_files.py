"""Reading passes that were rendered elsewhere: plain images, or the layers of an EXR."""

import functools
import os
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import fill_outside
from ..errors import StyleBlitError
from .exr import MultilayerExr, read_layers
from .images import PathLike, is_exr, read_data

#: What renderers call each pass, in lower case.
_NAMES = {
    "normal": ("normal", "normals", "n", "nor", "nworld", "shadingnormal", "bumpnormals"),
    "UV": ("uv", "uvs", "st", "uvw", "texcoord", "uvmap"),
    "position": ("pref", "restposition", "position", "p", "pos", "pworld", "worldposition"),
    "depth": ("depth", "z", "zdepth"),
    "picture": ("combined", "rgba", "beauty", ""),
    "object": ("cryptoobject00", "crypto_object00", "indexob", "object index"),
    "material": ("cryptomaterial00", "crypto_material00", "indexma", "material index"),
}
#: How far from 1 the length of a true normal may be, as in 8 bits.
_LENGTH_TOLERANCE = 0.03


def split_name(path: PathLike) -> tuple[Path, str | None]:
    """Split `file.exr:Pass` into the file and the name of the pass, if there is one."""
    text = os.fspath(path)
    at = text.lower().rfind(".exr:")
    return (Path(text), None) if at < 0 or os.path.exists(text) else (Path(text[: at + 4]), text[at + 5 :])


@dataclass(frozen=True)
class _Pass:
    """One pass as HxWxC, as its file has it."""

    values: Array
    #: None if the file does not say.
    alpha: Array | None
    is_float: bool


class PassFile:
    """A file that holds one pass or many."""

    def __init__(self, path: PathLike, layer: str | None = None) -> None:
        """`layer` names a view layer, or the pass itself, as does a name after a colon in `path`."""
        self.path, named = split_name(path)
        self._layer = layer
        self._named = named
        self.layers: MultilayerExr | None = read_layers(self.path) if is_exr(self.path) else None
        if self.layers and set(self.layers.passes) == {""} and not named:
            self._layer = None
            self._named = ""

    def _find(self, kind: str | None, *, main: bool) -> str | None:
        """Return the full name of the pass of a kind. Only the `main` one may be named outright."""
        assert self.layers is not None
        names = list(self.layers.passes)
        for wanted in (self._named, self._layer) if main else ():
            found = [name for name in names if wanted in (name, name.rpartition(".")[2])]
            if found:
                return self._only(self._in_layer(found) or found)
        if main and self._named is not None:
            raise StyleBlitError(f"{self.path} has no pass {self._named!r}, only {', '.join(names)}")
        if main and not self._in_layer(names):
            raise StyleBlitError(f"{self.path} has no layer {self._layer!r}; its passes are {', '.join(names)}")
        for usual in _NAMES.get(kind or "", ()):
            found = [name for name in self._in_layer(names) or names if name.rpartition(".")[2].lower() == usual]
            if found:
                return self._only(found) if main or len(found) == 1 else None
        return names[0] if main and len(names) == 1 else None

    def _in_layer(self, names: list[str]) -> list[str]:
        return [name for name in names if self._layer is None or name.startswith(f"{self._layer}.")]

    def _only(self, found: list[str]) -> str:
        if len(found) > 1:
            raise StyleBlitError(f"{self.path} has that pass in several layers: choose one of {', '.join(found)}")
        return found[0]

    def has(self, kind: str) -> bool:
        """Whether it is a multilayer file with a pass of this kind."""
        return self.layers is not None and self._named != "" and self._find(kind, main=False) is not None

    def read(self, kind: str | None, *, main: bool = True) -> _Pass:
        """Return the pass of a kind."""
        if self.layers is None:
            values, is_float = read_data(self.path)
            has_alpha = values.shape[2] in (2, 4)
            return _Pass(values[..., : values.shape[2] - has_alpha], values[..., -1] if has_alpha else None, is_float)
        name = self._find(kind, main=main)
        if name is None:
            listing = ", ".join(self.layers.passes)
            raise StyleBlitError(f"{self.path} has no {kind or 'plain'} pass: name one of {listing} after a colon")
        values, alpha = self.layers.stacked(name)
        picture = self._beside(name, "picture")
        if alpha is None and name and picture is not None:
            alpha = self.layers.stacked(picture)[1]
        return _Pass(values, alpha, True)

    def _beside(self, name: str, kind: str) -> str | None:
        """Return the full name of the pass of a kind that is in the same layer as the pass `name`."""
        assert self.layers is not None
        layer = name.rpartition(".")[0]
        found = {
            other.rpartition(".")[2].lower(): other for other in self.layers.passes if other.rpartition(".")[0] == layer
        }
        return next((found[usual] for usual in _NAMES[kind] if usual in found), None)

    def ids(self, kind: str) -> Array | None:
        """Return one id for each object and material, from the mattes beside the pass of a kind."""
        if self.layers is None:
            return None
        main = self._find(kind, main=True)
        if not main:
            return None
        names = filter(None, (self._beside(main, "object"), self._beside(main, "material")))
        planes = [np.ascontiguousarray(self.layers.stacked(name)[0][..., 0]).view(np.uint32) for name in names]
        return functools.reduce(lambda a, b: a * np.uint32(0x9E3779B1) + b, planes).view(np.int32) if planes else None


def _is_signed(values: Array) -> bool:
    """Whether floats are vectors as they stand, rather than `(n + 1) / 2`."""
    if values.min() < -0.01:
        return True
    used = values[::4, ::4][values[::4, ::4].any(axis=2)]
    plain, decoded = (np.abs(np.linalg.norm(v, axis=1) - 1).sum() for v in (used, used * 2 - 1))
    return bool(plain < 0.1 * decoded)


def _coverage_on_black(values: Array, normals: Array, covered: Array) -> Array:
    """Return the coverage of encoded normals with no alpha. Where they fade into black, it is how bright they are."""
    black = ~values.any(axis=2)
    near = cv2.dilate(black.view(np.uint8), np.ones((5, 5), np.uint8)) > 0
    rim = near & ~black & (np.abs(np.linalg.norm(normals, axis=2) - 1) > _LENGTH_TOLERANCE)
    alpha = covered.astype(np.float32)
    if rim.any() and (covered & ~rim).any():
        full = fill_outside(values, covered & ~rim)[rim].sum(axis=1)
        alpha[rim] = np.clip(values[rim].sum(axis=1) / full, 0.01, 0.99)
    return alpha


def _normals(file: PassFile, *, main: bool) -> tuple[Array, Array]:
    """Return a file's normals as signed vectors of about length 1, and their coverage."""
    read = file.read("normal", main=main)
    if read.values.shape[2] < 3:
        raise StyleBlitError(f"{file.path} is a grey image, but normals need three channels")
    values = np.where(np.isfinite(read.values[..., :3]).all(axis=2, keepdims=True), read.values[..., :3], 0)
    signed = read.is_float and _is_signed(values)
    normals = values if signed else values * 2 - 1
    length = np.linalg.norm(normals, axis=2)
    # Where the file tells what is covered, the vectors there may have any one length.
    known = length > 0 if signed else None if read.alpha is None else read.alpha >= 1
    usual = np.median(length[known]) if known is not None and known.any() else 1
    if abs(usual - 1) > _LENGTH_TOLERANCE and usual > 0:
        normals = normals / usual
        length = length / usual
    # Black, decoded, is longer than any normal.
    covered = (length > 0.3) & (signed | (length < 1.5))
    if read.alpha is not None:
        alpha = np.nan_to_num(read.alpha)
    else:
        alpha = covered.astype(np.float32) if signed else _coverage_on_black(values, normals, covered)
    # An anti-aliased silhouette mixes the background's colour into the normal.
    mixed = (alpha > 0) & (alpha < 1) & (np.abs(length - 1) > _LENGTH_TOLERANCE)
    if mixed.any() and (alpha == 1).any():
        normals = np.where(mixed[..., None], fill_outside(normals, alpha == 1), normals)
    return normals, alpha


def _uv(file: PassFile, *, main: bool) -> tuple[Array, Array | None]:
    """Return a file's UVs, and their coverage if it tells that."""
    read = file.read("UV", main=main)
    if read.values.shape[2] < 2:
        raise StyleBlitError(f"{file.path} is a grey image, but UVs need two channels")
    uv = read.values[..., :2]
    alpha = read.alpha
    third = read.values[..., -1]
    # Saved as a picture, Blender's UV pass has its coverage in blue. Nothing else may tell it: (0, 0) is a UV.
    if (
        read.values.shape[2] == 3
        and (alpha is None or alpha.min() == 1)
        and (third == 1).mean() > 0.5 * (third > 0).mean()
    ):
        alpha = third
    if alpha is not None:
        solid = alpha > 0.999
        if solid.any() and ((alpha > 0) & ~solid).any():
            uv = np.where(solid[..., None], uv, fill_outside(uv, solid))
    if not read.is_float and np.abs(uv * 255 - np.rint(uv * 255)).max() < 1e-3:
        # The steps of 8 bits are several pixels wide, and would hide which way the surface runs.
        smooth = cv2.GaussianBlur(uv, (0, 0), max(len(uv) / 400, 1.5))
        uv = np.where((np.abs(smooth - uv).max(axis=2) < 0.8 / 255)[..., None], smooth, uv)
    return uv, alpha


@dataclass(frozen=True)
class GeometryPasses:
    """A frame's passes as their files have them. Each is None if no file has it."""

    normals: Array | None
    alpha: Array | None
    uv: Array | None
    ids: Array | None
    #: The 4x4 matrix that goes with the normals.
    world_to_camera: Array | None


def read_geometry(normals: PathLike | None, uv: PathLike | None, layer: str | None) -> GeometryPasses:
    """Read normals and UVs, from a file each or from one that has both."""
    files = {path: PassFile(path, layer) for path in (normals, uv) if path is not None}
    if not files:
        raise StyleBlitError("There is no file to read normals or UVs from")
    first = next(iter(files.values()))
    normal_file = files.get(normals or "")
    uv_file = files.get(uv or "")
    vectors = coordinates = alpha = None
    if normal_file or first.has("normal"):
        vectors, alpha = _normals(first, main=normal_file is not None)
    if uv_file or first.has("UV"):
        coordinates, coverage = _uv(uv_file or first, main=uv_file is not None and uv_file is not normal_file)
        if vectors is not None and vectors.shape[:2] != coordinates.shape[:2]:
            sizes = [f"{values.shape[1]}x{len(values)}" for values in (vectors, coordinates)]
            raise StyleBlitError(f"{normals} is {sizes[0]} px, but {uv} is {sizes[1]}: they must be of one frame")
        alpha = coverage if alpha is None else alpha
    camera = None if first.layers is None else first.layers.world_to_camera
    return GeometryPasses(vectors, alpha, coordinates, first.ids("normal" if normal_file else "UV"), camera)


def read_guide(path: PathLike, layer: str | None = None) -> tuple[Array, Array | None]:
    """Return any guide as HxWxC, and its alpha if it has one."""
    read = PassFile(path, layer).read(None)
    return read.values, read.alpha
