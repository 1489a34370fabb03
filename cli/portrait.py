"""`styleblit portrait`."""

import argparse
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..blender.host.progress import Progress
from ..core.common.color import Array
from ..core.errors import StyleBlitError
from ..core.io.footage import Footage
from ..core.io.frames import complete_pattern, fill_pattern, is_pattern
from ..core.io.images import as_rgba, check_not_inputs
from ..core.io.mediapipe import FACES, HANDS, fetch_missing
from ..core.portrait.exemplar import Portrait
from ..core.portrait.hands import fetch_models, has_models
from ..core.portrait.landmark_files import read_landmarks, write_landmarks
from ..core.portrait.landmarks import draw_landmarks, plain_face
from ..core.portrait.settings import PORTRAIT_SPECS, PortraitSettings
from ..core.portrait.video import follow_faces, paint_frames
from .console import Console
from .footage import footage_of, write_all


def _given_files(args: argparse.Namespace, footage: Footage) -> dict[int, Path]:
    """Return by frame the files of corrected landmarks. One file serves all frames."""
    if not args.landmarks:
        return {}
    if not is_pattern(Path(args.landmarks)):
        return dict.fromkeys(footage.numbers, Path(args.landmarks))
    files = {number: path for number in footage.numbers if (path := fill_pattern(args.landmarks, number)).exists()}
    if not files:
        raise StyleBlitError(f"No file is named like {args.landmarks} for any of the frames")
    return files


def _saved_file(args: argparse.Namespace, footage: Footage, number: int) -> Path:
    if not footage.is_numbered(args.save_landmarks):
        return Path(args.save_landmarks)
    return fill_pattern(
        complete_pattern(args.save_landmarks, os.path.splitext(args.save_landmarks)[1] or ".txt"), number
    )


def _check_new(files: Sequence[Path], inputs: Sequence[str | Path | None]) -> None:
    check_not_inputs(files, inputs)
    there = next(filter(Path.exists, files), None)
    if there:
        raise StyleBlitError(
            f"{there} is there already, and may hold corrections: pass it as --landmarks, or delete it"
        )


def _no_face(args: argparse.Namespace, picture: Array) -> StyleBlitError:
    """Return the error for a still, and write the points to start from if they are asked for."""
    advice = "It must face the camera. Or get 68 points with --save-landmarks, move them, and pass them as --landmarks"
    if args.save_landmarks:
        write_landmarks(args.save_landmarks, [plain_face(picture.shape[1], len(picture))])
        advice = f"{args.save_landmarks} now holds a plain one: move its points, and pass it as --landmarks"
    return StyleBlitError(f"No face was found in {args.target}. {advice}")


def _lies_outside(face: Array, picture: Array) -> bool:
    return bool(((face >= 0) & (face < picture.shape[1::-1])).all(axis=1).mean() < 0.5)


def run(args: argparse.Namespace, console: Console) -> None:
    """Put a painted face on a still or a film."""
    settings = PortraitSettings(**{name: getattr(args, name) for name in PORTRAIT_SPECS if name in args})
    if not args.style and not args.show_landmarks:
        raise StyleBlitError("There is no portrait: pass --style, or --show-landmarks to see the faces alone")
    with footage_of(args) as footage:
        given = _given_files(args, footage)
        progress = Progress()
        odd = set[Path]()
        inputs = [args.style, args.style_landmarks, *given.values(), *footage.files]
        if args.save_landmarks:
            _check_new([_saved_file(args, footage, number) for number in footage.numbers or [1]], inputs)
        if (args.style and not args.style_landmarks) or footage.is_film or not given:
            console.fetch("Fetching MediaPipe's models (Apache-2.0), once", fetch_missing(FACES))
        if args.style:
            console.fetch("Fetching MediaPipe's models of hands (Apache-2.0), once", fetch_models())
            if not has_models():
                console.note(f"Hands will be painted over, for want of {' and '.join(HANDS)}")
        portrait = Portrait.load(args.style, landmarks=args.style_landmarks) if args.style else None

        def corrected(number: int) -> list[Array] | None:
            return read_landmarks(given[number]) if number in given else None

        def painted() -> Iterator[tuple[int, Array]]:
            frames = follow_faces(footage.frames, settings.smoothing, corrected)
            for number, picture, faces in paint_frames(portrait, frames, settings) if portrait else frames:
                if not faces and not footage.is_film:
                    raise _no_face(args, picture)
                if number in given and given[number] not in odd and any(_lies_outside(one, picture) for one in faces):
                    odd.add(given[number])
                    console.note(f"Most of a face in {given[number]} lies outside the picture. Is it another's?")
                progress.faceless_count += not faces
                if args.save_landmarks:
                    write_landmarks(_saved_file(args, footage, number), faces)
                yield number, draw_landmarks(as_rgba(picture), faces) if args.show_landmarks else picture

        write_all(args, console, footage, painted(), inputs, progress)
    if progress.faceless_count:
        console.note(progress.faceless())
