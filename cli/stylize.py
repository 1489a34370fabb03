"""`styleblit stylize`."""

import argparse
import contextlib
import dataclasses
import functools
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..blender.host.progress import Progress
from ..core.common.color import Array
from ..core.common.timing import evenly_spread
from ..core.errors import StyleBlitError
from ..core.film.film import Film
from ..core.guides.files.film_files import read_position, speed_between, surface_of
from ..core.guides.files.render_files import with_render
from ..core.guides.guides import Guides
from ..core.guides.shot import as_reference
from ..core.io.folders import prepare_folder
from ..core.io.frames import complete_pattern, fill_pattern, frames_on_disk, is_pattern, parse_frames
from ..core.io.images import check_not_inputs, check_output, read_image, write_image
from ..core.io.pass_files import read_guide, split_name
from ..core.pipeline import reference_count, stylize
from ..core.plan.parts import AnyStyle, color_source
from ..core.settings import Settings
from ..presets import recipes
from .console import Console
from .flags.settings import given_settings
from .flags.style import load_style, note_findings
from .plain_film import has_video, paint_video

#: The style, the files that a frame's guides are in, and the function that reads those.
Inputs = tuple[AnyStyle, list[str], Callable[..., Guides]]


def _size(values: Array) -> str:
    return f"{values.shape[1]}x{values.shape[0]} px"


def _read_set(paths: list[str], layer: str | None, like: tuple[str, Array] | None = None) -> tuple[list[Array], Array]:
    """Return guides of one size, and where all of them are covered."""
    guides, alphas = zip(*(read_guide(path, layer) for path in paths), strict=True)
    name, first = like or (paths[0], guides[0])
    for path, guide in zip(paths, guides, strict=True):
        if guide.shape[:2] != first.shape[:2]:
            raise StyleBlitError(f"{path} is {_size(guide)}, but {name} is {_size(first)}: they must have one size")
    known = [np.nan_to_num(alpha) for alpha in alphas if alpha is not None]
    return list(guides), np.min([np.ones(first.shape[:2], np.float32), *known], axis=0)


def _any_guides(args: argparse.Namespace) -> Inputs:
    from ..core.guided.example import Example

    if args.normals or args.uv or args.passes or args.view:
        raise StyleBlitError("--guide SOURCE TARGET stands alone: pass normals or UVs as one more such pair")
    sources, targets, weights = (list(column) for column in zip(*args.pairs, strict=True))
    painting = read_image(args.style)
    guides, alpha = _read_set(sources, args.layer, (args.style, painting))
    painting[..., 3] *= alpha >= 0.5
    regions = read_image(args.regions) if args.regions else None

    def read(*paths: str) -> Guides:
        extra, coverage = _read_set(list(paths), args.layer)
        return Guides(alpha=coverage, extra=extra)

    return Example(painting, guides, weights, regions=regions, name=args.style), targets, read


def _pass_reader(args: argparse.Namespace) -> Callable[..., Guides]:
    options = ("layer", "space", "camera_rotation", "flip_green", "flip_v")
    return functools.partial(Guides.load, **{name: getattr(args, name) for name in options})


def _by_uv(args: argparse.Namespace) -> Inputs:
    from ..core.guided.unwrap import Unwrap
    from ..core.guided.view import View
    from ..core.guided.views import PaintedViews

    if not (uv := args.uv or args.passes):
        raise StyleBlitError("Painting by UVs needs the frame's: pass --uv or --passes")
    read = _pass_reader(args)

    def read_view(path: str, normals: str | None = None) -> Guides:
        guides = read(normals, uv=path)
        # World-space normals would not tell how the view has changed.
        facing = args.space == "world" or normals or not args.view
        return guides if facing else dataclasses.replace(guides, normals=None)  # type: ignore[arg-type]

    if not args.view:
        return Unwrap.load(args.style, regions=args.regions), [uv, *filter(None, [args.normals])], read_view
    if args.style or (args.regions and args.view[1:]):
        raise StyleBlitError("--view brings its own painting, and --regions goes with a single one")
    regions = read_image(args.regions) if args.regions else None
    views = [
        View(read_image(painting), read_view(path), regions=regions, name=painting) for painting, path in args.view
    ]
    return PaintedViews(*views), [uv], read_view


def _scene_colors(args: argparse.Namespace) -> Inputs:
    if not args.render:
        raise StyleBlitError("--color scene needs the picture to take the colors from: pass --render")
    if args.pairs or args.view or args.guide == "uv":
        raise StyleBlitError("--render gives the colors to paint with, so it does not go with --view or --guide")
    style = load_style(args)
    if color_source(style, args.color) != "scene":
        raise StyleBlitError("A sphere in its own colors has no use for --render: leave out --color painting")
    normals = args.normals or args.passes
    files = {"render": args.render, "normals": normals, "uv": args.uv, "depth": args.depth_pass}
    files, read_passes = {name: path for name, path in files.items() if path}, _pass_reader(args)

    def read(*paths: str) -> Guides:
        at = dict(zip(files, paths, strict=True))
        passes = read_passes(at.get("normals"), uv=at.get("uv")) if normals or args.uv else None
        return with_render(passes, at["render"], at.get("depth"), at.get("normals"), args.layer)

    return style, list(files.values()), read


def _work(args: argparse.Namespace) -> Inputs:
    if args.render or getattr(args, "color", None) == "scene":
        return _scene_colors(args)
    if args.depth_pass:
        raise StyleBlitError("--depth-pass goes with --render")
    if not args.style and not args.view:
        raise StyleBlitError("There is no painting: pass --style")
    by_uv = args.guide == "uv" or args.view or (args.uv and args.guide != "normal")
    if (args.pairs or by_uv) and args.style in recipes() and not os.path.isfile(args.style):
        raise StyleBlitError(
            f"The preset {args.style} is a sphere, which goes with --normals: here --style must be a file"
        )
    if (args.pairs or by_uv) and args.exemplar:
        raise StyleBlitError("--exemplar goes with --normals or --render: with other guides, --style is used whole")
    if args.pairs:
        return _any_guides(args)
    if by_uv:
        return _by_uv(args)
    if not (normals := args.normals or args.passes):
        raise StyleBlitError("There is nothing to paint: pass --normals, --uv, --passes or --guide SOURCE TARGET")
    return load_style(args), [normals, *filter(None, [args.uv])], _pass_reader(args)


def _at(path: str, frame: int) -> str:
    file, layer = split_name(path)
    return f"{fill_pattern(str(file), frame)}{f':{layer}' if layer else ''}" if is_pattern(file) else path


def _exists(path: str) -> bool:
    return split_name(path)[0].exists()


def _frame_reader(
    args: argparse.Namespace, targets: list[str], read: Callable[..., Guides], *, is_film: bool, moved: bool
) -> Callable[[int], Guides]:
    """Return what reads a frame's guides, with the coordinates that its strokes ride on."""

    @functools.lru_cache(2)
    def at(frame: int) -> Guides:
        guides, position = read(*(_at(path, frame) for path in targets)), None
        if path := args.position or (is_film and args.passes):
            position = read_position(_at(path, frame), args.layer, named=bool(args.position))
        guides.surface = surface_of(guides, position, by_uv=is_film and not args.position)
        return guides

    def with_speed(frame: int) -> Guides:
        paths = [*targets, *filter(None, [args.position])]
        there = (near for near in (frame - 1, frame + 1) if all(_exists(_at(path, near)) for path in paths))
        other, guides = at(next(there, frame)), at(frame)
        guides.speed = speed_between(guides, other)
        return guides

    return with_speed if moved else at


def _shot(pattern: Path, guides_at: Callable[[int], Guides], count: int) -> list[Guides]:
    """Return `Guides.shot` from all frames that are on the disk, whichever of them are to be painted."""
    frames, shot = frames_on_disk(str(pattern)), []
    for frame in evenly_spread(frames, count) if len(frames) > 1 and count else ():
        with contextlib.suppress(StyleBlitError):  # a frame that cannot be read is reported when its turn comes
            shot.append(as_reference(guides_at(frame)))
    return shot


def run(args: argparse.Namespace, console: Console) -> None:
    """Paint a frame, or a numbered sequence, from its guides."""
    if not (is_video := has_video(args)):
        check_output(args.output)
    if args.render and "color" not in args:
        args.color = "scene"
    settings, (style, targets, read) = Settings(**given_settings(args)), _work(args)
    if is_video:
        note_findings(style, args, console)
        paint_video(args, console, style, settings)
        return
    patterns = [file for path in targets if is_pattern(file := split_name(path)[0])]
    frames = parse_frames(args.frames) if args.frames else frames_on_disk(str(patterns[0])) if patterns else [1]
    is_film = bool(patterns or frames[1:])
    pattern = complete_pattern(args.output, Path(args.output).suffix.lower())
    outputs = {frame: fill_pattern(pattern, frame) if is_film else args.output for frame in frames}
    inputs = [args.style, args.regions, args.background_image, *(pair[0] for pair in args.pairs)]
    inputs += [path for view in args.view for path in view]
    inputs += (needed := [_at(path, frame) for path in (*targets, args.position) if path for frame in frames])
    if missing := next((path for path in needed if not _exists(path)), None):
        raise StyleBlitError(f"Cannot read {missing}: No such file")
    check_not_inputs(outputs.values(), (split_name(path)[0] for path in inputs if path))
    prepare_folder(Path(outputs[frames[0]]).parent)
    backdrop, progress = read_image(args.background_image) if args.background_image else None, Progress()

    moved = settings.over(style.settings.given()).repaint == "moved"
    guides_at = _frame_reader(args, targets, read, is_film=is_film, moved=moved)
    shot = _shot(patterns[0], guides_at, reference_count(style, settings)) if patterns and args.render else []
    film = Film() if args.carry and args.render and frames[1:] else None
    progress.start(len(frames))
    with console.progress_bar(progress, shown=len(frames) > 1) as redraw:
        for frame, output in outputs.items():
            with progress.timed():
                guides = guides_at(frame)
                guides.shot = shot
                carrier = film if guides.surface is None else None
                picture = stylize(style, guides, settings, backdrop=backdrop, frame=frame, film=carrier)
                write_image(output, picture, depth=args.depth or 8)
            # Not before the guides have proved good, so that an error stays one line.
            if frame == frames[0]:
                note_findings(style, args, console)
            redraw()
    for output in outputs.values():
        console.result(output)
