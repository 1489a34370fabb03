"""A render, and its depth, from files."""

import dataclasses

from ...common.color import Array, from_linear_premultiplied
from ...errors import StyleBlitError
from ...io.images import PathLike, as_rgba, read_image
from ...io.pass_files import PassFile
from ..guides import Guides

#: Renderers give the background a depth beyond this.
_NOTHING = 1e9


def _picture(file: PassFile) -> Array:
    if file.layers is None or set(file.layers.passes) == {""}:
        return read_image(file.path)
    read = file.read("picture")
    linear = as_rgba(read.values[..., :3])
    linear[..., 3] = 1 if read.alpha is None else read.alpha
    return from_linear_premultiplied(linear)


def with_render(
    guides: Guides | None, render: PathLike, depth: PathLike | None, passes: PathLike | None, layer: str | None
) -> Guides:
    """Return guides, which may be none so far, with a render.

    Their depth is that of its own file, where nearer is darker, or else any that the file of `passes` holds.
    """
    picture = _picture(PassFile(render, layer))
    distances = None
    if depth is not None:
        distances = PassFile(depth, layer).read("depth").values[..., 0]
    elif passes is not None and (file := PassFile(passes, layer)).has("depth"):
        distances = file.read("depth", main=False).values[..., 0]
    for name, shape in (
        ("its passes are", guides and guides.shape),
        (f"{depth} is", () if distances is None else distances.shape),
    ):
        if shape and shape != picture.shape[:2]:
            sizes = f"{render} is {picture.shape[1]}x{len(picture)} px, but {name} {shape[1]}x{shape[0]}"
            raise StyleBlitError(f"{sizes}: they must be of one frame")
    if guides is not None:
        return dataclasses.replace(guides, render=picture, depth=distances)
    seen = 1 if distances is None else distances < _NOTHING
    return Guides(alpha=picture[..., 3] * seen, render=picture, depth=distances)
