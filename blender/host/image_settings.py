"""What an image knows about itself as a painting: `image.styleblit`."""

import contextlib
import functools
import math
from collections.abc import Iterator

import bpy
from bpy.types import Image

from ...core.errors import StyleBlitError
from ...core.styles.exemplars.kinds import EXEMPLAR as EXEMPLAR
from ...core.styles.finding.ellipse import Circle as Circle
from ...core.styles.style_file import StyleMetadata
from . import live
from .scene_data import part_owners
from .stored import FLOAT_PROPERTY_DIGITS
from .typed import StyleGroup, ViewGroup


def circle_of(image: Image, width: int, height: int) -> Circle | None:
    """Return the circle that the artist has set, in the pixels of a picture of that size."""
    own = image.styleblit
    if not own.use_circle:
        return None
    # Rounding undoes float32, so that a circle on whole pixels stays on them.
    x, y, radius = (
        round(value, 3) for value in (own.center[0] * width, (1 - own.center[1]) * height, own.radius * height)
    )
    return Circle(x, y, max(radius, 0.01), round(own.squash, FLOAT_PROPERTY_DIGITS), round(math.degrees(own.angle), 3))


def set_circle(image: Image, circle: Circle) -> None:
    """Fix an image's circle. It is kept in shares of the size, and so survives scaling the painting."""
    own = image.styleblit
    width, height = image.size
    own.center = (circle.x / width, 1 - circle.y / height)
    own.radius = circle.radius / height
    own.squash = circle.squash
    own.angle = math.radians(circle.angle)
    own.use_circle = True


def metadata_of(image: Image) -> StyleMetadata:
    """Return the settings and paper that came with an image, from a preset or the library."""
    text = image.styleblit.card
    return StyleMetadata.from_json(text, f'in the image "{image.name}"') if text else StyleMetadata("Painting")


def stated_exemplar(image: Image) -> str | None:
    """Return an image's kind if it need not be told from the picture: by the artist's choice, a circle or its card."""
    own = image.styleblit
    if own.exemplar != "AUTO":
        return own.exemplar.lower()
    if own.use_circle:
        return "sphere"
    with contextlib.suppress(StyleBlitError):  # painting with it will say what is wrong
        return metadata_of(image).exemplar
    return None


def choosers() -> Iterator[StyleGroup | ViewGroup]:
    """Yield all that can choose a painting: the settings of scenes and their parts, and painted views."""
    yield from (scene.styleblit for scene in bpy.data.scenes)
    yield from (block.styleblit for block in part_owners())
    yield from (view for scene in bpy.data.scenes for view in scene.styleblit.views)


def paintings_in_use() -> set[Image]:
    """Return every image that is chosen as a painting, a region map or a background."""
    images = {image for own in choosers() for image in (own.image, own.regions)}
    for own in (scene.styleblit for scene in bpy.data.scenes):
        images |= {own.background_image, own.footage.image, own.portrait.image, own.neural.image}
    return {image for image in images if image is not None}


@functools.lru_cache(maxsize=1)
def _exemplars(_changes: int) -> set[int]:
    return {own.image.session_uid for own in choosers() if own.image and getattr(own, "guide", "") == "NORMAL"}


def is_exemplar(image: Image) -> bool:
    """Whether an image is in use as an exemplar of any kind. Each redraw asks, and a scene may have many objects."""
    return image.session_uid in _exemplars(live.CHANGES.images)
