"""`styleblit render`."""

import argparse
import os

from ..core.frames import frame_path, parse_frames
from ..core.images import check_output, read_image, write_image
from ..core.settings import Settings
from ..core.style import Style
from .blend import opened
from .console import Console
from .options import given_settings


def run(args: argparse.Namespace, console: Console) -> None:
    """Paint frames of a .blend file."""
    settings = Settings(**given_settings(args)).given()
    style = Style.load(args.style) if args.style else None
    backdrop = read_image(args.background_image) if args.background_image else None
    with opened(args.file, args.scene) as scene:
        from ..blender import jobs
        from ..blender.frame import paint_frame
        from ..blender.look import Look, Overrides, Paintings

        frames = parse_frames(args.frames, scene.frame_step) if args.frames else [scene.frame_current]
        suffix, paintings = os.path.splitext(args.output)[1].lower() or ".png", Paintings()
        for frame in frames:
            path = frame_path(args.output, frame, suffix, numbered=len(frames) > 1)
            check_output(path, args.style, args.background_image)
            scene.frame_set(frame)
            look = Look.of(scene, paintings, Overrides(style, settings, backdrop))
            write_image(path, jobs.run(paint_frame(scene, look)), depth=args.depth or 8)
            console.result(path)
