import os
import struct
import subprocess
import sys
from io import BytesIO

import numpy as np
import OpenEXR
import pytest

from files import (
    ADOBE,
    chroma_exr,
    chunk,
    difference,
    document,
    heic,
    levels,
    painting,
    png,
    profile,
    psd,
    tiff,
    variants,
)
from pictures import SHARED, files_in, needs_shared, normal_map
from styleblit import (
    StyleBlitError,
    read_image,
    write_image,
)
from styleblit.core.common.color import to_linear
from styleblit.core.io import plain_exr
from styleblit.core.io.exr import read_exr
from styleblit.core.io.images import decode_image, read_data
from videos import CARD, card, high_range, patches

pytestmark = pytest.mark.each_version

FORMATS = SHARED / "data" / "formats"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return variants(tmp_path_factory.mktemp("files") / "scratch.exr")


def test_every_format_gives_the_same_picture(saved, tmp_path):
    errors = {}
    for name, (data, truth, allowed) in saved.items():
        (tmp_path / name.upper()).write_bytes(data)
        if (error := difference(read_image(tmp_path / name.upper()), truth)) > allowed + 0.01:
            errors[name] = error
    assert errors == {}


def test_a_file_that_is_cut_short_is_refused_in_one_line(saved, tmp_path):
    accepted = []
    for name, (data, _, _) in saved.items():
        for length in (3, 20, len(data) // 2, len(data) * 3 // 4):
            (tmp_path / name).write_bytes(data[:length])
            try:
                # Only what follows the pixels, such as a selection or a profile, may be missing.
                if name != "selection.psd" and read_image(tmp_path / name) is not None:
                    accepted.append((name, length))
            except StyleBlitError as error:
                assert name in str(error) and "\n" not in str(error)
    assert accepted == []


def test_a_damaged_file_gives_a_picture_or_one_line(saved, tmp_path):
    rng = np.random.default_rng(0)
    for name, (data, _, _) in saved.items():
        for _ in range(6):
            damaged = np.frombuffer(data, np.uint8).copy()
            damaged[rng.integers(0, rng.choice([min(400, len(data)), len(data)]), 3)] ^= 1 << int(rng.integers(3))
            (tmp_path / name).write_bytes(damaged.tobytes())
            try:
                picture = read_image(tmp_path / name)
            except StyleBlitError as error:
                assert name in str(error) and "\n" not in str(error)
            else:
                assert picture.shape[2] == 4 and picture.min() >= 0 and picture.max() <= 1


@pytest.mark.parametrize("transfer", [16, 18])
def test_an_hdr_photo_is_tone_mapped(tmp_path, transfer):
    stored = levels(high_range(card(1)[..., :3], transfer), 16)
    (tmp_path / "hdr.heic").write_bytes(heic(stored, transfer_characteristics=transfer, color_primaries=9))
    assert np.abs(patches(read_image(tmp_path / "hdr.heic"))[..., :3] - CARD).max() < 7


def test_what_is_no_picture_is_named(tmp_path):
    (tmp_path / "notes.png").write_text("%!PS-Adobe-3.0\nnot a picture")
    (tmp_path / "folder.png").mkdir()
    (tmp_path / "layers.psd").write_bytes(psd(painting(), merged=False))
    (tmp_path / "lab.tif").write_bytes(tiff(levels(painting()[..., :3], 16), more={262: [8]}))
    (tmp_path / "zstd.tif").write_bytes(tiff(levels(painting(), 16), more={259: [50000]}))
    (tmp_path / "archive.krz").write_bytes(document(None))
    (tmp_path / "letter.odt").write_bytes(document(None, "text"))
    causes = {"archive.krz": "no merged picture", "letter.odt": "unknown format",
              "notes.png": "unknown format", "folder.png": "directory|denied", "layers.psd": "Maximize Compatibility",
              "lab.tif": "save it as", "zstd.tif": "damaged", "nul\0.png": "null"}  # fmt: skip
    for name, cause in causes.items():
        with pytest.raises(StyleBlitError, match=f"{name}.*({cause})"):
            read_image(tmp_path / name)


_UNDER_A_CAP = """
import os, resource, sys, PIL.Image, styleblit
styleblit.Guides, styleblit.Style
used = int(open("/proc/self/statm").read().split()[0]) * os.sysconf("SC_PAGE_SIZE")
resource.setrlimit(resource.RLIMIT_AS, (used + (300 << 20),) * 2)
for path in sys.argv[1:]:
    for read in (styleblit.Style.load, styleblit.Guides.load):
        try:
            read(path)
        except styleblit.StyleBlitError as error:
            print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it caps the memory as Linux does")
def test_a_huge_file_is_refused_from_its_header(saved, tmp_path):
    def patched(name, at, new):
        data = saved[name][0]
        at = at if isinstance(at, int) else data.index(at) + len(at)
        return data[:at] + new + data[at + len(new) :]

    side = 30_000
    huge = {
        "a.png": patched("8.png", 8, chunk(b"IHDR", struct.pack(">IIBB3x", side, side, 8, 6))),
        "a.jpg": patched("p3.jpg", b"\xff\xc0\0\x11\x08", struct.pack(">HH", side, side)),
        "a.tif": tiff(painting(), size=(side, side)),
        "a.webp": patched("p3.webp", 24, (side - 1).to_bytes(3, "little") * 2),
        "a.bmp": patched("24.bmp", 18, struct.pack("<ii", side, side)),
        "a.tga": patched("32.tga", 12, struct.pack("<HH", side, side)),
        "a.psd": patched("8.psd", 14, struct.pack(">II", side, side)),
        "a.exr": patched("linear.exr", b"dataWindow\0box2i\0\x10\0\0\0", struct.pack("<4i", 0, 0, side - 1, side - 1)),
        "a.hdr": b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 30000 +X 30000\n",
        "film.png": b"a film",
    }
    for name, data in huge.items():
        (tmp_path / name).write_bytes(data)
        os.truncate(tmp_path / name, 1 << 31)  # sparse
    command = [sys.executable, "-c", _UNDER_A_CAP, *huge]
    lines = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout.splitlines()
    assert lines[:-2:2] == [f"{name} is 30000x30000 px, and the limit is 16384 px a side" for name in list(huge)[:-1]]
    assert lines[::2] == lines[1::2] and "unknown format" in lines[-1]


def test_a_picture_at_the_limit_is_read(tmp_path):
    (tmp_path / "long.png").write_bytes(png(np.ones((1, 16_384, 3))))
    assert read_image(tmp_path / "long.png").shape == (1, 16_384, 4)
    with pytest.raises(StyleBlitError, match=r"16384x1 px cannot be written as \.webp"):
        write_image(tmp_path / "long.webp", read_image(tmp_path / "long.png"))


def test_a_guide_is_data_whatever_profile_it_carries(tmp_path):
    (tmp_path / "n.png").write_bytes(png(painting(), icc=profile(ADOBE, 1.0)))
    assert difference(read_data(tmp_path / "n.png")[0], painting()) < 0.01


@needs_shared
def test_the_png_suite_reads_as_pillow_reads_it():
    from PIL import Image

    for path in files_in(FORMATS / "png", "*.png"):
        values, image = read_data(path)[0], Image.open(path)
        if "i" in path.name[3] and path.name.startswith("bas"):
            np.testing.assert_array_equal(values, read_data(path.with_name(f"basn{path.name[4:]}"))[0])
        rgba = read_image(path)
        assert (rgba[..., 3].min() < 1) == (path.name[:2] == "tb" or path.name[5] == "a" or "tp1" in path.name), path
        if "16" not in path.name and path.name != "tbbn0g04.png":
            truth = np.asarray(image.convert("RGBA")) / 255
            assert np.abs(values[..., :1] - truth[..., :1]).max() < 1e-6 and np.allclose(rgba[..., 3], truth[..., 3])
    # The bars of these files are one colour, stored under three gammas.
    bars = [read_image(FORMATS / "png" / f"g{gamma}n2c08.png")[:16] for gamma in ("03", "10", "25")]
    assert max(np.median(np.abs(bar - bars[1]).max(axis=2)) for bar in bars) < 0.02


@needs_shared
def test_real_photos_and_exr_files():
    upright, *turned = (read_image(FORMATS / "exif" / f"Landscape_{n}.jpg") for n in (1, 3, 6, 8))
    assert all(np.abs(photo - upright).mean() < 0.02 for photo in turned)
    pictures = {path.stem: read_image(path) for path in files_in(FORMATS / "exr", "*.exr")}
    assert all(picture.min() >= 0 and picture.max() <= 1 for picture in pictures.values())
    # One picture, in a display window with a margin, and in one that misses it.
    np.testing.assert_array_equal(pictures["t07"][40:340, 40:440], pictures["t01"])
    assert pictures["t07"].shape == (371, 481, 4) and not pictures["t09"][..., :3].any()


def test_passes_that_a_full_disk_cut_short_are_explained(tmp_path):
    path, whole = tmp_path / "passes.exr", np.ones((8, 8), np.float32)
    OpenEXR.File({"compression": OpenEXR.NO_COMPRESSION}, {"Z": whole}).write(str(path))
    np.testing.assert_array_equal(plain_exr.read_passes(path)[0]["Z"], whole)
    data, rows = path.read_bytes(), 8 * (8 + 4 * 8)
    # The table of the rows' offsets is filled in last.
    for damaged in (data[:-20], data[: -rows - 64] + bytes(64) + data[-rows:]):
        path.write_bytes(damaged)
        with pytest.raises(StyleBlitError, match="is the disk full"):
            plain_exr.read_passes(path)


@pytest.mark.parametrize(
    ("name", "depth", "error"),
    [("ö 日本.PNG", 8, 0.002), ("a.png", 16, 1e-5), ("a.tif", 16, 1e-5), ("a.exr", 8, 0.001)],
)
def test_images_come_back_as_written(tmp_path, name, depth, error):
    picture = normal_map(20)
    picture[..., 3] = 1 if name == "a.tif" else 0.6
    write_image(tmp_path / "new" / name, picture, depth=depth)
    assert np.abs(read_image(tmp_path / "new" / name) - picture).max() <= error
    assert [path.name for path in (tmp_path / "new").iterdir()] == [name]


@pytest.mark.parametrize(
    "raw",
    [
        {50706: [1, 4]},
        {254: [1], 330: [8]},
        {262: [32803]},
        b"II*\0\x10\0\0\0CR\2\0",
        b"\0\0\0\x18ftypcrx ",
        b"FUJIFILMCCD-RAW",
    ],
)
def test_a_cameras_raw_file_is_never_read_as_its_thumbnail(raw, tmp_path):
    (tmp_path / "photo").write_bytes(raw + bytes(99) if isinstance(raw, bytes) else tiff(levels(painting()), more=raw))
    with pytest.raises(StyleBlitError, match="raw file: develop it"):
        read_image(tmp_path / "photo")


def test_the_first_part_of_an_exr_is_its_picture_and_each_lies_in_its_own_window(tmp_path):
    def part(name, channels, left, value):
        header = {"name": name, "displayWindow": ((0, 0), (7, 3)), "dataWindow": ((left, 0), (left + 2, 3))}
        return OpenEXR.Part(header, {each: np.full((4, 3), value, np.float32) for each in channels}, name)

    OpenEXR.File([part("left", "RGB", 1, 1), part("right", "RGBA", 4, 0.2), part("depth", "Z", 5, 9)]).write(
        str(tmp_path / "a.exr")
    )
    picture = read_image(tmp_path / "a.exr")
    assert picture[0, :, 0].round(3).tolist() == [0, 1, 1, 1, 0, 0, 0, 0] and picture[..., 3].min() == 1
    assert read_exr(tmp_path / "a.exr")["Z"][0].tolist() == [0] * 5 + [9] * 3


@pytest.mark.parametrize("in_xyz", [False, True])
def test_luminance_and_chroma_are_read_by_the_files_own_primaries_and_window(in_xyz, tmp_path):
    rgb = np.broadcast_to(np.linspace((0.7, 0.2, 0.1), (0.4, 0.3, 0.3), 40), (8, 40, 3))
    to_xyz = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
    stored, y = rgb @ to_xyz.T if in_xyz else rgb, (rgb @ to_xyz[1]).astype(np.float32)
    red, blue = ((stored[..., at] / y - 1)[::2, ::2].astype(np.float32) for at in (0, 2))
    primaries = (1, 0, 0, 1, 0, 0, 1 / 3, 1 / 3) if in_xyz else None
    (tmp_path / "a.exr").write_bytes(chroma_exr(y, red, blue, left=2, primaries=primaries))
    read = to_linear(read_image(tmp_path / "a.exr"))[..., :3]
    assert not read[:, :2].any() and not read[:, 42:].any()
    # OpenEXR converts in half floats, and its filter for chroma rings within four pixels of the sides.
    np.testing.assert_allclose(read[:, 6:38], rgb[:, 4:36], atol=0.0012)
    np.testing.assert_allclose(read[:, 2:42], rgb, atol=0.01)


@pytest.mark.parametrize(
    "name", ["half_predicted.tif", "palette_15.tga", "block.psb", "second_channel.psd", "adobe.kra"]
)
def test_any_damage_to_a_header_gives_a_picture_or_one_line(saved, name):
    random, data = np.random.default_rng(1), np.frombuffer(saved[name][0], np.uint8)
    # Headers are at one end or the other.
    places = np.r_[: min(len(data), 250), -min(len(data), 250) : 0]
    for _ in range(150):
        damaged = data.copy()
        damaged[random.choice(places, 2)] = random.choice([0, 1, 15, 128, 255, random.integers(256)], 2)
        try:
            assert decode_image(BytesIO(damaged.tobytes()), name).shape[2] == 4
        except StyleBlitError as error:
            assert name in str(error) and "\n" not in str(error)
