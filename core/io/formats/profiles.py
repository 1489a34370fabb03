"""From the colours that a file means to sRGB. What lies outside its gamut is clipped."""

import contextlib
import functools
import struct
from io import BytesIO
from typing import Any

import numpy as np

from ...common.color import Array, to_srgb
from .header import ImageHeader
from .pixels import unit
from .primaries import to_rec709


def _fixed(data: bytes, count: int) -> Array:
    """Read some of ICC's numbers in fixed point."""
    return np.frombuffer(data, ">i4", count) / 65536


def _curve(tag: bytes, values: Array) -> Array:
    """Apply a profile's tone curve: a table or a power (`curv`), or one of five parametric kinds (`para`)."""
    if tag.startswith(b"curv"):
        table = np.frombuffer(tag, ">u2", int.from_bytes(tag[8:12]), 12)
        if len(table) > 1:
            return np.interp(values, np.linspace(0, 1, len(table)), table / 65535).astype(np.float32)
        return values ** np.float32(table[0] / 256) if len(table) else values
    kind = int.from_bytes(tag[8:10])
    given = _fixed(tag[12:], (1, 3, 4, 5, 7)[kind]).tolist()
    power, a, b, c, d, e, f = given + [1, 1, 0, 0, 0, 0, 0][len(given) :]
    curved = np.maximum(a * values + b, 0) ** power
    return curved + c if kind < 3 else np.where(values >= d, curved + e, c * values + f)


def _by_curves(values: Array, profile: bytes) -> Array:
    """Apply a profile that is curves and a matrix, in floats. Pillow's engine has only 8 bits."""
    entries = struct.iter_unpack(">4sII", profile[132 : 132 + 12 * int.from_bytes(profile[128:132])])
    tags = {name.decode(): profile[start : start + size] for name, start, size in entries}
    values = np.maximum(np.nan_to_num(values), 0)
    if profile[16:20] == b"GRAY":
        return to_srgb(_curve(tags["kTRC"], values))
    linear = np.dstack([_curve(tags[f"{name}TRC"], values[..., at]) for at, name in enumerate("rgb")])
    return to_srgb(to_rec709(linear, np.transpose([_fixed(tags[f"{name}XYZ"][8:], 3) for name in "rgb"])))


@functools.lru_cache(maxsize=8)
def _transform(profile: bytes | None, space: str) -> Any:
    """Return Pillow's transform to sRGB, or None if the profile is sRGB, damaged, or of another space."""
    from PIL import Image, ImageCms

    try:
        source = ImageCms.createProfile("LAB") if space == "LAB" else ImageCms.ImageCmsProfile(BytesIO(profile or b""))
        flags = ImageCms.Flags.NOOPTIMIZE if space == "RGB" else ImageCms.Flags.BLACKPOINTCOMPENSATION
        intent = ImageCms.Intent.RELATIVE_COLORIMETRIC
        transform = ImageCms.buildTransform(source, ImageCms.createProfile("sRGB"), space, "RGB", intent, flags)
    except (OSError, ImageCms.PyCMSError):
        return None
    if space in ("L", "RGB"):
        probe = Image.fromarray((np.indices((18,) * 3).reshape(3, 18, -1).T * 15).astype(np.uint8)).convert(space)
        if np.abs(np.asarray(transform.apply(probe), int) - np.asarray(probe.convert("RGB"))).max() <= 1:
            return None
    return transform


def changes_colors(header: ImageHeader) -> bool:
    """Whether a grey or RGB file's values are other than sRGB."""
    if header.profile:
        return _transform(header.profile, "L" if header.profile[16:20] == b"GRAY" else "RGB") is not None
    return header.gamma is not None or not header.color_tags.is_srgb


def _by_pillow(colors: Array, space: str, transform: Any) -> Array:
    """Convert colours to RGB floats in 8 bits, by a transform or else by Pillow's plain formula."""
    from PIL import Image

    levels = colors if colors.dtype == np.uint8 else np.rint(np.clip(unit(colors), 0, 1) * 255).astype(np.uint8)
    image = Image.frombytes(space, (levels.shape[1], len(levels)), levels.tobytes())
    return unit(np.asarray(transform.apply(image) if transform else image.convert("RGB")))


def as_data(colors: Array, space: str) -> Array:
    """Return stored colours as grey or RGB floats, with no colour management."""
    if space in ("L", "RGB"):
        return unit(colors)
    return _by_pillow(colors, space, _transform(None, space))


def as_srgb(colors: Array, space: str, header: ImageHeader, *, linear: bool = False) -> Array:
    """Return stored colours as sRGB-encoded floats. Without a profile they are sRGB already, or else `linear`."""
    profile = header.profile
    if profile and profile[16:20] == b"GRAY" and space == "RGB":
        # A decoder has widened the grey.
        return as_srgb(colors[..., :1], "L", header, linear=linear)
    transform = _transform(profile, space) if profile else None
    if profile and transform:
        if space in ("L", "RGB") and colors.dtype != np.uint8:
            with contextlib.suppress(KeyError, IndexError, ValueError, struct.error):
                return _by_curves(unit(colors), profile)
        return _by_pillow(colors, space, transform)
    values = as_data(colors, space)
    if linear and not profile:
        return to_srgb(np.nan_to_num(values))
    if not header.color_tags.is_srgb and not profile and space == "RGB":
        return header.color_tags.to_srgb(colors)
    return to_srgb(values ** np.float32(1 / header.gamma)) if header.gamma and not profile else values
