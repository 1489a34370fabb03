"""Portraits on a 768x1024 video: frames a second, the table's time, flicker, and what lies before a face.

Run as `python -m benchmarks.portrait [VIDEO PORTRAIT]`. Without files, both are generated.
"""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from styleblit import Portrait, PortraitSettings, follow_faces, paint_frames, paint_portrait
from styleblit.core.common.color import Array, luma
from styleblit.core.io.footage import open_footage
from styleblit.core.portrait.landmarks import similarity, width_of

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests" / "support"))
import faces
import occluders


def _generated() -> list[Array]:
    rgb, face = faces.photo()
    poses = [((384 + 30 * np.sin(n / 20), 512), 1.4, 6 * np.sin(n / 15)) for n in range(120)]
    return [np.rint(faces.placed(rgb, face, (1024, 768), *pose)[0] * 255).astype(np.uint8) for pose in poses]


def _frames() -> Iterator[tuple[int, Array]]:
    with open_footage(sys.argv[1]) as footage:
        yield from footage.frames


def _change(portrait: Portrait, found: list[tuple[int, Array, list[Array]]], settings: PortraitSettings) -> float:
    """Return the mean change of the face's paint between frames, in 8-bit levels, with the head's motion undone."""
    steady, half = [], int(0.3 * width_of(found[0][2][0]))
    for number, picture, seen in found:
        turn, shift = similarity(seen[0], found[0][2][0] - found[0][2][0].mean(axis=0) + half)
        matrix = np.array([[turn.real, -turn.imag, shift.real], [turn.imag, turn.real, shift.imag]])
        paint = luma(paint_portrait(portrait, picture, settings, faces=seen, frame=number))
        steady.append(cv2.warpAffine(paint, matrix, (2 * half, 2 * half), flags=cv2.INTER_CUBIC))
    return float(np.abs(np.diff(steady, axis=0)).mean() * 255)


def _costs_in_front(portrait: Portrait) -> None:
    """Print the processor time of one picture, with each generated thing before its face."""
    rgb, face = faces.placed(*faces.photo(), (1024, 768), (384, 512), 1.4)
    things = occluders.spectacles, occluders.fringe, occluders.cup, occluders.hand
    for name, picture in {"nothing": rgb, **{thing.__name__: thing(rgb, face)[0] for thing in things}}.items():
        paint_portrait(portrait, picture, faces=[face])
        used = time.process_time()
        for _ in range(10):
            paint_portrait(portrait, picture, faces=[face])
        print(f"{name} in front: {100 * (time.process_time() - used):.0f} ms of processor time")


def main() -> None:
    """Print the figures."""
    made = None if sys.argv[1:] else list(enumerate(_generated(), 1))
    Portrait(*faces.painted(64)).source(2)  # compiles
    portrait = Portrait(*faces.painted(1024)) if made else Portrait.load(sys.argv[2])
    began = time.perf_counter()
    portrait.source(2)
    print(f"guides and lookup table: {time.perf_counter() - began:.2f} s")
    paint_portrait(portrait, next(iter(made or _frames()))[1])
    for name in ("face", "full"):
        began, used = time.perf_counter(), time.process_time()
        count = sum(1 for _ in paint_frames(portrait, follow_faces(made or _frames()), PortraitSettings(range=name)))
        rate, cost = count / (time.perf_counter() - began), (time.process_time() - used) / count
        ratio = f"{rate / 3:.1f} times the thesis' phone"
        print(f"{name}: {rate:.1f} fps with decoding and landmarks, {ratio}; {1000 * cost:.0f} ms of processor time")
    _costs_in_front(portrait)
    for smoothing, flicker in ((0, 0), (0.5, 0), (0.5, 0.3), (0.5, 1)):
        found = [frame for frame in follow_faces(made or _frames(), smoothing) if frame[0] <= 90 and frame[2]]
        change = _change(portrait, found, PortraitSettings(flicker=flicker))
        print(f"Steadiness {smoothing}, Flicker {flicker}: {change:.2f} levels a frame")


if __name__ == "__main__":
    main()
