"""One painting, written as paint programs, scanners and phones write it."""

import struct
import zipfile
import zlib
from io import BytesIO

import cv2
import numpy as np
import OpenEXR
import pillow_heif
from PIL import Image

from pictures import blobs, disc
from styleblit.core.common.color import to_linear

#: As the profiles themselves state them: XYZ of red, green and blue under D50.
SRGB = [[0.43607, 0.22249, 0.01392], [0.38515, 0.71687, 0.09708], [0.14307, 0.06061, 0.71410]]
ADOBE = [[0.60974, 0.31111, 0.01947], [0.20528, 0.62567, 0.06087], [0.14919, 0.06322, 0.74457]]
P3 = [[0.51512, 0.24120, -0.00105], [0.29198, 0.69225, 0.04189], [0.15710, 0.06657, 0.78407]]
SRGB_CURVE = (2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045)


def painting(*, grey=False, opaque=False):
    """48x40, in whole 8-bit levels: a sphere with a soft rim, off centre, on white."""
    rgb = np.clip(0.55 + 0.16 * blobs(np.random.default_rng(5), (40, 48), 3), 0.2, 0.9)
    alpha = np.pad(np.clip((1 - np.hypot(*disc(36)[:2])) * 9, 0, 1), ((1, 3), (2, 10)))[..., None]
    rgb = rgb[..., :1].repeat(3, 2) if grey else rgb
    rgba = np.dstack([1 + (rgb - 1) * alpha, np.ones_like(alpha)]) if opaque else np.dstack([rgb, alpha])
    return (np.rint(rgba * 255) / 255).astype(np.float32)


def levels(values, bits=8):
    return np.rint(np.clip(values, 0, 1) * (2**bits - 1)).astype(f"u{bits // 8}")


def by_pillow(rgba, kind, mode="RGBA", **options):
    Image.fromarray(levels(rgba)).convert(mode).save(file := BytesIO(), kind, **options)
    return file.getvalue()


def _fixed(*numbers):
    return struct.pack(f">{len(numbers)}i", *(round(number * 65536) for number in numbers))


def profile(primaries, curve):
    """An ICC profile. `curve` is a power, the five numbers of a power with a toe, or a table. No primaries: grey."""
    if isinstance(curve, np.ndarray):
        tone = b"curv" + struct.pack(">4xI", len(curve)) + levels(curve, 16).astype(">u2").tobytes()
    elif isinstance(curve, tuple):
        tone = b"para" + struct.pack(">4xH2x", 3) + _fixed(*curve)
    else:
        tone = b"curv" + struct.pack(">4xIH2x", 1, round(curve * 256))
    white = _fixed(0.9642, 1, 0.8249)
    tags = {b"wtpt": b"XYZ " + bytes(4) + white} | ({} if primaries else {b"kTRC": tone})
    for name, xyz in zip((b"r", b"g", b"b"), primaries or (), strict=False):
        tags |= {name + b"XYZ": b"XYZ " + bytes(4) + _fixed(*xyz), name + b"TRC": tone}
    table, body, start = struct.pack(">I", len(tags)), b"", 132 + 12 * len(tags)
    for name, data in tags.items():
        table, body = table + struct.pack(">4sII", name, start + len(body), len(data)), body + data
    space = b"RGB " if primaries else b"GRAY"
    head = struct.pack(">I4xI4s4s4s12x4s28x", start + len(body), 0x04000000, b"mntr", space, b"XYZ ", b"acsp") + white
    return head.ljust(128, b"\0") + table + body


def in_space(rgba, primaries, encode):
    linear = to_linear(rgba[..., :3]) @ np.array(SRGB) @ np.linalg.inv(primaries)
    return np.dstack([encode(np.clip(linear, 0, 1)), rgba[..., 3]]).astype(np.float32)


def chunk(name, data):
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))


def png(values, bits=8, *, interlaced=False, icc=None, more=b""):
    """Of 1 to 4 channels."""
    stored = levels(values, bits).astype(f">u{bits // 8}")
    passes = [(0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2)]
    rows = [row for x, y, dx, dy in (passes if interlaced else [(0, 0, 1, 1)]) for row in stored[y::dy, x::dx]]
    height, width, channels = stored.shape
    head = chunk(b"IHDR", struct.pack(">IIBB2xB", width, height, bits, (0, 4, 2, 6)[channels - 1], interlaced))
    more += chunk(b"iCCP", b"p\0\0" + zlib.compress(icc)) if icc else b""
    data = chunk(b"IDAT", zlib.compress(b"".join(b"\0" + row.tobytes() for row in rows)))
    return b"\x89PNG\r\n\x1a\n" + head + more + data + chunk(b"IEND", b"")


def tiff(stored, *, alpha=2, icc=None, orientation=1, size=None, more=None):
    """Uncompressed. `alpha` is 1 for premultiplied, 2 for straight and 0 for any other channel."""
    height, width, channels = stored.shape
    width, height = size or (width, height)
    data = stored.tobytes()
    tags = {256: [width], 257: [height], 258: [8 * stored.itemsize] * channels, 262: [2 if channels > 2 else 1],
            273: [8], 274: [orientation], 277: [channels], 278: [height], 279: [len(data)],
            339: [3 if stored.dtype.kind == "f" else 1] * channels}  # fmt: skip
    tags |= ({338: [alpha]} if channels in (2, 4) else {}) | ({34675: icc} if icc else {})
    tags |= more or {}
    entries = b""
    for tag, values in sorted(tags.items()):
        kind, code = (7, "B") if tag == 34675 else (4, "I") if tag in (256, 257, 273, 278, 279) else (3, "H")
        packed = struct.pack(f"<{len(values)}{code}", *values)
        if len(packed) > 4:
            data, packed = data + packed, struct.pack("<I", 8 + len(data))
        entries += struct.pack("<HHI4s", tag, kind, len(values), packed)
    return b"II*\0" + struct.pack("<I", 8 + len(data)) + data + struct.pack("<H", len(tags)) + entries + bytes(4)


def predicted(halves):
    """A deflated TIFF of half floats, with the predictor that is meant for floats."""
    rows = (
        halves.astype(">f2")
        .view(np.uint8)
        .reshape(len(halves), -1, 2)
        .swapaxes(1, 2)
        .reshape(len(halves), -1, halves.shape[2])
    )
    packed = zlib.compress(np.diff(rows, axis=1, prepend=np.uint8(0)).tobytes())
    stored = np.frombuffer(packed.ljust(halves.nbytes, b"\0")[: halves.nbytes], np.float16).reshape(halves.shape)
    assert len(packed) <= halves.nbytes
    return tiff(stored, alpha=1, more={259: [8], 279: [len(packed)], 317: [3]})


def psd(rgba, bits=8, *, transparent=True, packed=True, icc=None, merged=True, large=False, mark="count"):
    """Without `transparent`, the fourth channel is a saved selection. It is marked by a count, a block or its id."""
    alpha, wide = rgba[..., 3:], "Q" if large else "I"
    further = [alpha * 0, alpha] if mark == "id" else [alpha if transparent else alpha * 0]
    planes = np.dstack([1 + (rgba[..., :3] - 1) * alpha, *further]).transpose(2, 0, 1)
    if bits == 1:
        planes = planes[:1]
        rows = [row.tobytes() for row in np.packbits(planes[0] < 0.5, axis=1)]
    else:
        rows = [row.tobytes() for row in levels(planes, bits).astype(f">u{bits // 8}").reshape(-1, rgba.shape[1])]
    if packed:
        rows = [bytes([len(row) - 1]) + row for row in rows]
        rows.insert(0, struct.pack(f">{len(rows)}{'I' if large else 'H'}", *map(len, rows)))
    blocks = {1057: bytes([0, 0, 0, 1, merged, 0])} | ({1039: icc} if icc else {})
    blocks |= {1053: struct.pack(">2I", 7, 0)} if mark == "id" else {}
    resources = b"".join(b"8BIM" + struct.pack(">H2xI", kind, len(data)) + data for kind, data in blocks.items())
    layers = struct.pack(f">{wide}h", 2, -1) if transparent and mark == "count" else b""
    if mark == "block":
        layers = struct.pack(f">{wide}h98x4x8sI4x8s{wide}", 100, 1, b"8BIMPatt", 2, b"8BIMMtrn", 0)
    sections = struct.pack(">4xI", len(resources)) + resources + struct.pack(f">{wide}", len(layers)) + layers
    head = b"8BPS" + struct.pack(">H6xHIIHH", 1 + large, len(planes), *rgba.shape[:2], bits, 3 * (bits > 1))
    return head + sections + struct.pack(">H", packed) + b"".join(rows)


def tga(pixels, bits, palette=b"", entry_bits=0, *, mapped=False):
    """From the bottom up, in packets of 7 pixels that take no notice of the rows. `pixels` is HxWxbytes."""
    (height, width), flat, data = pixels.shape[:2], pixels[::-1].reshape(-1, pixels.shape[2]), b""
    for packet in (flat[start : start + 7] for start in range(0, len(flat), 7)):
        repeats = bool((packet == packet[0]).all())
        data += bytes([len(packet) - 1 | repeats << 7]) + packet[: 1 if repeats else 7].tobytes()
    entries = len(palette) // max(-(-entry_bits // 8), 1)
    return (
        struct.pack("<3B2HB4x2H2B", 0, bool(palette), 10 - mapped, 0, entries, entry_bits, width, height, bits, 0)
        + palette
        + data
    )


def document(merged, kind="application/x-krita"):
    """A zip as Krita and OpenRaster lay it out. Its small pictures are black."""
    with zipfile.ZipFile(file := BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", kind, zipfile.ZIP_STORED)
        for name in ("preview.png", "Thumbnails/thumbnail.png"):
            archive.writestr(name, png(np.zeros((4, 4, 3))))
        if merged:
            archive.writestr("mergedimage.png", merged)
    return file.getvalue()


def heic(stored, **options):
    mode = "RGBA"[: stored.shape[2]] + ";16" * (stored.itemsize == 2)
    picture = pillow_heif.from_bytes(mode, stored.shape[1::-1], stored.tobytes())
    picture.save(file := BytesIO(), **{"quality": -1, "chroma": 444, "matrix_coefficients": 0} | options)
    return file.getvalue()


def exr(path, channels, **header):
    planes = {name: np.ascontiguousarray(plane, np.float32) for name, plane in channels.items()}
    OpenEXR.File({"compression": OpenEXR.ZIP_COMPRESSION, **header}, planes).write(str(path))
    return path.read_bytes()


def chroma_exr(y, red, blue, *, left, primaries):
    """Uncompressed, with chroma at half the size, which OpenEXR cannot write from Python. `left` is its margin."""
    height, width = y.shape
    steps = {b"BY": 2, b"RY": 2, b"Y": 1}
    attributes = {
        "channels\0chlist": b"".join(name + struct.pack("<x4i", 2, 0, n, n) for name, n in steps.items()) + b"\0",
        "compression\0compression": b"\0",
        "dataWindow\0box2i": struct.pack("<4i", left, 0, left + width - 1, height - 1),
        "displayWindow\0box2i": struct.pack("<4i", 0, 0, 2 * left + width - 1, height - 1),
        "lineOrder\0lineOrder": b"\0",
        "pixelAspectRatio\0float": struct.pack("<f", 1),
        "screenWindowCenter\0v2f": bytes(8),
        "screenWindowWidth\0float": struct.pack("<f", 1),
    } | ({"chromaticities\0chromaticities": struct.pack("<8f", *primaries)} if primaries else {})
    header = b"".join(name.encode() + struct.pack("<xi", len(value)) + value for name, value in attributes.items())
    rows = [(blue[n // 2].tobytes() + red[n // 2].tobytes()) * (n % 2 == 0) + y[n].tobytes() for n in range(height)]
    rows = [struct.pack("<2i", n, len(row)) + row for n, row in enumerate(rows)]
    offsets = len(header) + 9 + 8 * height + np.cumsum([0, *map(len, rows[:-1])])
    return b"v/1\1\2\0\0\0" + header + b"\0" + offsets.astype("<i8").tobytes() + b"".join(rows)


def _premultiplied(values):
    return np.dstack([values[..., :3] * values[..., 3:], values[..., 3]]).astype(np.float32)


def variants(scratch):
    """Return, by file name, its bytes, the picture that it stands for, and the 8-bit levels that it may be off by."""
    clear, opaque, grey, flat_grey = (painting(grey=g, opaque=o) for g in (False, True) for o in (False, True))
    linear = np.dstack([to_linear(clear[..., :3]), clear[..., 3]]).astype(np.float32)
    adobe, in_adobe = profile(ADOBE, 563 / 256), in_space(clear, ADOBE, lambda v: v ** (256 / 563))
    p3 = profile(P3, SRGB_CURVE)
    in_p3 = in_space(opaque, P3, lambda v: 1.055 * v ** (1 / 2.4) - 0.055)
    dark_grey = np.dstack([linear[..., 0] ** (1 / 1.5), grey[..., 3]])
    fine = {"quality": 98, "subsampling": 0}
    palette = Image.fromarray(levels(opaque)[..., :3]).quantize(256)
    palette.save(indexed := BytesIO(), "PNG")
    lzw = cv2.imencode(".tif", levels(opaque, 16)[..., 2::-1], [cv2.IMWRITE_TIFF_COMPRESSION, 5])[1].tobytes()
    planes = dict(zip("RGBA", _premultiplied(linear).transpose(2, 0, 1), strict=True))
    window = ((0, 0), (47, 39))
    wide = dict(zip("RGBA", _premultiplied(in_space(clear, P3, lambda v: v)).transpose(2, 0, 1), strict=True))
    found = {
        "8.png": (png(clear), clear, 0),
        "16.png": (png(clear, 16), clear, 0),
        "interlaced.png": (png(clear, interlaced=True), clear, 0),
        "palette.png": (indexed.getvalue(), np.asarray(palette.convert("RGBA")) / 255, 0),
        "grey.png": (png(flat_grey[..., :1]), flat_grey, 0),
        "grey_alpha.png": (png(grey[..., 2:]), grey, 0),
        "grey_alpha_16.png": (png(grey[..., 2:], 16), grey, 0),
        "gamma.png": (png(linear, 16, more=chunk(b"gAMA", struct.pack(">I", 100_000))), clear, 0.1),
        "srgb.png": (png(clear, icc=profile(SRGB, SRGB_CURVE)), clear, 0),
        "broken_profile.png": (png(clear, icc=adobe[:200]), clear, 0),
        "adobe.png": (png(in_adobe, icc=adobe), clear, 3),
        "adobe_16.png": (png(in_adobe, 16, icc=adobe), clear, 0.2),
        "linear_16.png": (png(linear, 16, icc=profile(SRGB, np.linspace(0, 1, 64))), clear, 0.2),
        "grey_profile.png": (png(dark_grey, icc=profile(None, 1.5)), grey, 2),
        "p3.jpg": (by_pillow(in_p3, "JPEG", "RGB", icc_profile=p3, **fine), opaque, 8),
        "progressive.jpg": (by_pillow(opaque, "JPEG", "RGB", progressive=True, **fine), opaque, 6),
        "cmyk.jpg": (by_pillow(opaque, "JPEG", "CMYK", **fine), opaque, 6),
        "grey.jpg": (by_pillow(flat_grey, "JPEG", "L", **fine), flat_grey, 4),
        "8.tif": (tiff(levels(clear)), clear, 0),
        "premultiplied.tif": (tiff(levels(_premultiplied(clear)), alpha=1), clear, 1.5),
        "grey_alpha.tif": (tiff(levels(grey[..., 2:])), grey, 0),
        "lzw.tif": (by_pillow(clear, "TIFF", compression="tiff_lzw"), clear, 0),
        "cmyk.tif": (by_pillow(opaque, "TIFF", "CMYK"), opaque, 0),
        "16.tif": (tiff(levels(clear, 16)), clear, 0),
        "lzw_16.tif": (lzw, opaque, 0),
        "premultiplied_16.tif": (tiff(levels(_premultiplied(clear), 16), alpha=1), clear, 0.1),
        "p3_16.tif": (tiff(levels(in_p3, 16), icc=p3), opaque, 0.2),
        "float.tif": (tiff(_premultiplied(linear), alpha=1), clear, 0),
        "straight_float.tif": (tiff(linear), clear, 0),
        "encoded_float.tif": (tiff(clear, icc=profile(SRGB, SRGB_CURVE)), clear, 0),
        "lossless.webp": (by_pillow(clear, "WEBP", lossless=True), clear, 0),
        "p3.webp": (by_pillow(in_p3, "WEBP", lossless=True, icc_profile=p3), opaque, 3),
        "24.bmp": (by_pillow(opaque, "BMP", "RGB"), opaque, 0),
        "32.tga": (by_pillow(clear, "TGA", compression="tga_rle"), clear, 0),
        "top_down.tga": (by_pillow(opaque, "TGA", "RGB", orientation=1), opaque, 0),
        "8.psd": (psd(clear), clear, 1.5),
        "selection.psd": (psd(opaque, transparent=False, packed=False), opaque, 0),
        "adobe_16.psd": (psd(in_adobe, 16, icc=adobe), clear, 0.2),
        "plain.ppm": (by_pillow(opaque, "PPM", "RGB"), opaque, 0),
        "linear.exr": (exr(scratch, planes), clear, 0),
        "layer.exr": (exr(scratch, {f"ViewLayer.Combined.{name}": plane for name, plane in planes.items()}), clear, 0),
        "cropped.exr": (exr(scratch, {name: plane[1:37, 2:38] for name, plane in planes.items()},
                            dataWindow=((2, 1), (37, 36)), displayWindow=window), clear, 0),
        "p3.exr": (exr(scratch, wide, chromaticities=(0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.329)), clear, 0.2),
    }  # fmt: skip
    halves, bands = _premultiplied(linear).astype(np.float16), np.indices(opaque.shape[:2])[1:].transpose(1, 2, 0) // 12
    words = np.array([0xFC00, 0x03E0, 0x801F, 0x7FFF], "<u2")
    colors, ink = np.array([[1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1], [1] * 4], np.float32), flat_grey.round()
    banded, stored = colors[bands[..., 0]], levels(opaque)[..., 2::-1]
    veils = colors * np.float32([1, 1, 1, 0.6])
    found |= {
        "half.tif": (tiff(halves, alpha=1), clear, 0.3),
        "half_rgb.tif": (tiff(to_linear(opaque[..., :3]).astype(np.float16)), opaque, 0.3),
        "half_grey.tif": (tiff(to_linear(flat_grey[..., :1]).astype(np.float16)), flat_grey, 0.3),
        "half_predicted.tif": (predicted(halves), clear, 0.3),
        "mask_16.tif": (tiff(levels(np.dstack([opaque[..., :3], clear[..., 3]]), 16), alpha=0), opaque, 0),
        "grey_alpha_16.tif": (tiff(levels(grey[..., 2:], 16)), grey, 0),
        "lossless.jp2": (by_pillow(clear, "JPEG2000"), clear, 0),
        "palette_32.tga": (
            tga(bands.astype(np.uint8), 8, levels(veils)[:, [2, 1, 0, 3]].tobytes(), 32, mapped=True),
            veils[bands[..., 0]],
            0.5,
        ),
        "runs.tga": (tga(stored, 24), opaque, 0),
        "unused_palette.tga": (tga(stored, 24, bytes(48), 24), opaque, 0),
        "palette_15.tga": (tga(bands.astype(np.uint8), 8, words.tobytes(), 15, mapped=True), banded, 0),
        "15.tga": (tga(words[bands].view(np.uint8), 15), banded, 0),
        "1.psd": (psd(ink, 1, transparent=False), ink, 0),
        "large.psb": (psd(clear, 16, large=True), clear, 0.01),
        "block.psb": (psd(clear, 16, large=True, mark="block"), clear, 0.01),
        "block.psd": (psd(clear, 16, mark="block"), clear, 0.01),
        "second_channel.psd": (psd(clear, 16, mark="id"), clear, 0.01),
        "adobe.kra": (document(png(in_adobe, 16, icc=adobe)), clear, 0.6),
        "layers.ora": (document(png(clear), "image/openraster"), clear, 0),
        "8.heic": (heic(levels(clear)), clear, 0),
        "10.heic": (heic(levels(opaque, 16)[..., :3]), opaque, 0.5),
        "p3.heic": (heic(levels(in_p3)[..., :3], icc_profile=p3), opaque, 4),
        "p3_by_number.heic": (heic(levels(in_p3)[..., :3], color_primaries=12), opaque, 4),
    }
    turns = {2: np.fliplr, 3: lambda v: v[::-1, ::-1], 4: np.flipud, 5: lambda v: v.swapaxes(0, 1), 6: np.rot90,
             7: lambda v: v[::-1, ::-1].swapaxes(0, 1), 8: lambda v: np.rot90(v, -1)}  # fmt: skip
    for number, turn in turns.items():
        (exif := Image.Exif())[274] = number
        found[f"turned_{number}.jpg"] = by_pillow(turn(opaque), "JPEG", "RGB", exif=exif, **fine), opaque, 6
        if number in (3, 6):
            found[f"turned_{number}.png"] = by_pillow(turn(clear), "PNG", exif=exif), clear, 0
            turned = heic(levels(turn(clear)).copy(), exif=exif.tobytes())
            found[f"turned_{number}.heic"] = turned, clear, 0
            found[f"turned_{number}.webp"] = by_pillow(turn(clear), "WEBP", exif=exif, lossless=True), clear, 0
            found[f"turned_{number}.tif"] = tiff(levels(turn(clear)), orientation=number), clear, 0
            found[f"turned_16_{number}.tif"] = tiff(levels(turn(clear), 16), orientation=number), clear, 0
    return found


def difference(read, truth):
    """In 8-bit levels, and as it shows: colour counts as much as it is opaque."""
    assert read.shape == truth.shape and read.dtype == np.float32
    return np.abs(_premultiplied(read) - _premultiplied(truth)).max() * 255
