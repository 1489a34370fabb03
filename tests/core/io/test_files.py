import os
import struct
import subprocess
import sys

import cv2
import numpy as np
import pytest

from files import ADOBE, by_pillow, chunk, difference, exr, levels, painting, png, profile, psd, tiff, variants
from pictures import SHARED, ball, needs_shared
from styleblit import Guides, Style, StyleBlitError, read_image, stylize, write_image
from styleblit.cli.main import main
from styleblit.core.io.images import read_data

FORMATS = SHARED / "data" / "formats"
ODD_NAMES = ["a b.PNG", "ö 日本.png", 'it\'s "x".png', "#1 100%s.png", "[a]*?.png", "$(touch x);`y`.png", "a.exr:b.png"]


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


def test_what_is_no_picture_is_named(tmp_path):
    (tmp_path / "notes.png").write_text("%!PS-Adobe-3.0\nnot a picture")
    (tmp_path / "folder.png").mkdir()
    (tmp_path / "layers.psd").write_bytes(psd(painting(), merged=False))
    (tmp_path / "grey_alpha.tif").write_bytes(tiff(levels(painting()[..., 2:], 16)))
    causes = {"notes.png": "unknown format", "folder.png": "directory|denied", "layers.psd": "Maximize Compatibility",
              "grey_alpha.tif": "save it as", "nul\0.png": "null"}  # fmt: skip
    for name, cause in causes.items():
        with pytest.raises(StyleBlitError, match=f"{name}.*({cause})"):
            read_image(tmp_path / name)


_UNDER_A_CAP = """
import os, resource, sys, OpenEXR, PIL.Image, styleblit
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

    for path in sorted((FORMATS / "png").glob("*.png")):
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
    pictures = {path.stem: read_image(path) for path in (FORMATS / "exr").glob("*.exr")}
    assert all(picture.min() >= 0 and picture.max() <= 1 for picture in pictures.values())
    # One picture, in a display window with a margin, and in one that misses it.
    np.testing.assert_array_equal(pictures["t07"][40:340, 40:440], pictures["t01"])
    assert pictures["t07"].shape == (371, 481, 4) and not pictures["t09"][..., :3].any()


def _normal_files(tmp_path):
    """One ball's normals as other renderers save them."""
    fine = ball(192)
    alpha = cv2.resize(fine.alpha, (48, 48), interpolation=cv2.INTER_AREA)[..., None]
    smooth = cv2.resize(fine.normals * fine.alpha[..., None], (48, 48), interpolation=cv2.INTER_AREA)
    sharp = ball(48).normals * ball(48).alpha[..., None]
    coded, broken = np.dstack([(sharp + 1) / 2, ball(48).alpha]), sharp.copy()
    broken[ball(48).alpha == 0], broken[0], broken[-1] = np.nan, np.inf, -np.inf
    scratch = tmp_path / "scratch.exr"

    def channels(values, names):
        return exr(scratch, dict(zip(names, values.transpose(2, 0, 1), strict=True)))

    return {
        "8.png": png(coded),
        "16.png": png(coded, 16),
        "on_grey.png": png(coded[..., :3]),
        "on_black.tga": by_pillow(np.dstack([coded[..., :3] * coded[..., 3:], coded[..., 3]]), "TGA", "RGB"),
        "smooth_on_black.png": png((smooth + alpha) / 2),
        "smooth.png": png(np.dstack([(smooth + 1) / 2, alpha])),
        "smooth_premultiplied.tif": tiff(levels(np.dstack([(smooth + alpha) / 2, alpha])), alpha=1),
        "float.tif": tiff(coded.astype(np.float32)),
        "signed.exr": channels(sharp, "XYZ"),
        "smooth.exr": channels(np.dstack([smooth, alpha]), "RGBA"),
        "long.exr": channels(sharp * 7, "RGB"),
        "short.exr": channels(sharp * 0.1, "RGB"),
        "short.png": png(np.dstack([(sharp * 0.6 + 1) / 2, coded[..., 3]]), 16),
        "not_finite.exr": channels(broken, "RGB"),
        "not_finite_coded.exr": channels((broken + 1) / 2, "RGB"),
    }


def test_normals_of_any_depth_length_and_edge_paint_the_same(tmp_path):
    style, truth = Style(painting()), ball(48)
    wanted, inside = stylize(style, truth), cv2.erode(truth.alpha, np.ones((5, 5)), borderValue=0) > 0
    outside = cv2.dilate(truth.alpha, np.ones((3, 3))) == 0
    for name, data in _normal_files(tmp_path).items():
        (tmp_path / name).write_bytes(data)
        frame = stylize(style, Guides.load(tmp_path / name))
        assert np.isfinite(frame).all() and frame[inside][:, 3].min() == 1 and not frame[outside][:, 3].any(), name
        assert np.abs(frame - wanted)[inside].mean() < 0.012, name
        rim = (frame[..., 3] > 0) & (truth.alpha > 0) & ~inside
        assert np.abs(frame - wanted)[rim][:, :3].mean() < 0.03, name


def test_arrays_that_are_not_finite_paint_finite_pixels():
    rng, guides = np.random.default_rng(1), ball(40)

    def spoiled(values):
        return np.where(rng.random(values.shape) < 0.03, rng.choice([np.nan, np.inf, -np.inf], values.shape), values)

    shapes = {"light": (), "depth": (), "albedo": (3,), "surface": (3,), "render": (4,), "uv": (2,)}
    more = {name: spoiled(rng.random((40, 40, *shape))) for name, shape in shapes.items()}
    settings = {"tint": 1, "outline": 1, "light": 1, "background": "render", "roughness": 1}
    frame = stylize(
        Style(painting(), settings=settings), Guides(spoiled(guides.normals), spoiled(guides.alpha), **more)
    )
    assert frame.min() >= 0 and frame.max() <= 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such names")
def test_a_name_is_only_ever_a_name(tmp_path, monkeypatch):
    (folder := tmp_path / "# ö 50% [x]").mkdir()
    monkeypatch.chdir(folder)
    normals = np.dstack([(ball(24).normals + 1) / 2, ball(24).alpha])
    results = []
    for name in ODD_NAMES:
        style, guide, output = (str(folder / f"{part} {name}") for part in ("style", "normals", "out"))
        write_image(style, painting())
        write_image(guide, normals)
        assert main(["stylize", "--style", style, "--normals", guide, "-o", output]) == 0
        results.append(read_image(output))
    assert all(np.array_equal(result, results[0]) for result in results)
    assert len(os.listdir(folder)) == 3 * len(ODD_NAMES)


def test_no_output_replaces_an_input_by_any_name(tmp_path, capfd):
    for frame in (1, 2):
        write_image(tmp_path / f"n{frame}.png", np.dstack([(ball(24).normals + 1) / 2, ball(24).alpha]))
    write_image(style := tmp_path / "s2.png", painting())
    (tmp_path / "link").symlink_to(tmp_path)
    os.link(style, tmp_path / "hard2.png")
    before = {path: path.read_bytes() for path in tmp_path.glob("*.png")}
    for normals, output in (
        ("n1.png", "link/n1.png"),
        ("n#.png", "n#.png"),
        ("n#.png", "s#.png"),
        ("n#.png", "hard#.png"),
    ):
        arguments = ["--style", str(style), "--normals", str(tmp_path / normals), "-o", str(tmp_path / output)]
        assert main(["stylize", *arguments]) == 1 and "also an input" in capfd.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.glob("*.png")} == before
