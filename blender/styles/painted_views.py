"""A scene's painted views as a style, and knowing their objects again in a later frame."""

import collections
import contextlib
import copy
import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import bpy
import numpy as np

from ...core.errors import StyleBlitError
from ...core.guided.uv_drift import UvDrift
from ...core.guided.view import View
from ...core.guided.view_file import ViewFile, pack_guides, unpack_guides
from ...core.guided.views import PaintedViews
from ...core.guides.guides import Guides
from ...core.guides.ids import numbered
from ..guides.uv_maps import IdNames, layer_in_use, mesh_of
from ..host.stored import FLOAT_PROPERTY_DIGITS, extra_names
from ..host.typed import SceneGroup, ViewGroup
from ..meshes.tracking import Tracking
from .images import read_pixels
from .view_spaces import TextureSpace, for_views, in_spaces

#: The most copies of one surface whose UVs are each measured against the views'.
_MOST_COPIES = 8


def _lasting(names: tuple[str, str]) -> tuple[str, str]:
    """Return the names that an object and a material had when they were first painted."""
    owner, material = (
        block.styleblit.painted_as or name if (block := blocks.get(name)) else name
        for blocks, name in zip((bpy.data.objects, bpy.data.materials), names, strict=True)
    )
    return owner, material


def _lasting_object(name: str) -> str:
    return _lasting((name, ""))[0]


def _uv_map_of(name: str, uv_map: str) -> str:
    mesh = mesh_of(name)
    layer = mesh and layer_in_use(mesh, uv_map)
    return layer.name if layer else ""


def _stored(view: ViewGroup, name: str) -> ViewFile:
    image = view.guides
    if image is None:
        raise StyleBlitError(f"{name} has lost its guides: export the view again, and choose this painting for it")
    try:
        data = image.packed_file.data if image.packed_file else Path(bpy.path.abspath(image.filepath)).read_bytes()
    except OSError as error:
        raise StyleBlitError(f"Cannot read the guides of {name} from {image.filepath}: {error.strerror}") from error
    return unpack_guides(data, name)


@dataclass(frozen=True)
class _Known:
    names: tuple[str, str]
    lasting: tuple[str, str]
    uv_map: str


@dataclass(frozen=True)
class PaintedObjects:
    """The surfaces that a scene's views show, by their ids in the style."""

    known: dict[int, _Known]
    #: By their lasting names, the texture spaces that the views' surface coordinates are in.
    spaces: dict[str, TextureSpace] = field(default_factory=dict)
    #: Whether the views' ids go by numbers that stay with instances, and not by Blender's.
    renumbers: bool = False
    drift: UvDrift = field(default=UvDrift(()), repr=False, compare=False)
    #: Ids that the views show without a name. Those of earlier releases missed about one name in 128.
    unnamed: frozenset[int] = frozenset()

    def tracking(self, found: Tracking) -> Tracking:
        """Return how a frame's surfaces are tracked so as to match the views, given what is `found` in its shot."""
        unscaled = {each.lasting[0] for each in self.known.values()} - self.spaces.keys()
        at_rest = frozenset(name for name in found.with_changing_bounds if _lasting_object(name) not in unscaled)
        return for_views(found, at_rest, renumbers=self.renumbers)

    def undo_growth(self, guides: Guides, id_names: IdNames, tracking: Tracking) -> None:
        """Give the meshes that some `tracking` has left at rest the surface coordinates and the UVs of the views."""
        at_rest = tracking.generated_but_for or ()
        lasting = {number: _lasting(names) for number, names in id_names.items() if names[0] in at_rest}
        spaces = {number: self.spaces[owner] for number, (owner, _) in lasting.items() if owner in self.spaces}
        guides.surface = in_spaces(guides, spaces)
        copies = collections.Counter(lasting.values())
        in_views = {known.lasting: number for number, known in self.known.items()}
        few = {number: names for number, names in lasting.items() if copies[names] <= _MOST_COPIES}
        guides.uv = self.drift.undone(
            guides, {number: in_views[names] for number, names in few.items() if names in in_views}
        )

    def recognise(self, guides: Guides, id_names: IdNames, ids: list[int], uv_map: str) -> None:
        """Tell the guides which painted surface each of some ids is: itself, renamed, a copy, or only alike."""
        assert guides.uv is not None and guides.ids is not None
        by_both = {}
        by_object = {}
        by_material = {}
        for number, known in reversed(self.known.items()):
            by_both[known.lasting] = by_object[known.lasting[0]] = by_material[known.lasting[1]] = number
        aliases = {}
        strangers = []
        for number in (number for number in ids if number not in self.unnamed):
            names = id_names[number]
            lasting = _lasting(names)
            same = number if number in self.known else by_both.get(lasting, by_object.get(lasting[0]))
            if same is not None:
                aliases[number] = same
                then = self.known[same].uv_map
                now = _uv_map_of(names[0], uv_map)
                if then != now and (mesh := mesh_of(names[0])) and then in mesh.uv_layers:
                    raise StyleBlitError(f'"{names[0]}" was painted with its UV map "{then}", but now uses "{now}"')
            elif lasting[1] in by_material:
                aliases[number] = by_material[lasting[1]]
                strangers.append(number)
        if strangers:
            # Its UVs say nothing about the other mesh, so all of it is filled.
            guides.uv = np.where(np.isin(guides.ids, strangers)[..., None], np.float32(np.nan), guides.uv)
        guides.painted_as = aliases


def _add_objects(stored: ViewFile, known: dict[int, _Known]) -> None:
    """Add a view's surfaces. One that was renamed since an earlier view takes the id that it had there."""
    listing = {row[0]: _Known((row[1], row[2]), (row[3], row[4]), row[5]) for row in stored.notes["surfaces"]}
    earlier = {other.lasting: (number, other.names) for number, other in known.items() if number not in listing}
    renamed = {}
    for number, surface in listing.items():
        if number not in known and surface.lasting in earlier and earlier[surface.lasting][1] != surface.names:
            renamed[number] = earlier.pop(surface.lasting)[0]
        known.setdefault(renamed.get(number, number), surface)
    if renamed and stored.guides.ids is not None:
        ids, regions = numbered(stored.guides.ids)
        stored.guides.ids = np.array([renamed.get(number, number) for number in ids.tolist()], np.int32)[regions]


def load_views(own: SceneGroup) -> tuple[PaintedViews, PaintedObjects]:
    """Return the style of a scene's painted views, and the surfaces in them."""
    views = []
    known = dict[int, _Known]()
    spaces = dict[str, TextureSpace]()
    renumbers = False
    names = extra_names(own)
    for view in own.views:
        if not view.use:
            continue
        name = f'The view "{view.name}"'
        if view.image is None:
            raise StyleBlitError(f"{name} has no painting")
        stored = _stored(view, name)
        missing = [guide for guide in names if guide not in stored.notes["extra"]]
        if missing:
            again = "export its frame again, and choose this painting for the new view"
            raise StyleBlitError(f'{name} is older than the extra guide "{missing[0]}": {again}')
        stored.guides.extra = [stored.guides.extra[stored.notes["extra"].index(guide)] for guide in names]
        _add_objects(stored, known)
        # A view from 1.0 has neither of these notes.
        for owner, (scale, offset) in stored.notes.get("spaces", {}).items():
            spaces.setdefault(owner, TextureSpace(tuple(scale), tuple(offset)))
        renumbers |= stored.notes.get("renumbers", False)
        regions = read_pixels(view.regions) if view.regions else None
        views.append(View(read_pixels(view.image), stored.guides, regions=regions, name=name))
    if not views:
        raise StyleBlitError("There is no painted view yet: click Paint Over This View")
    weights = {guide.name: round(guide.weight, FLOAT_PROPERTY_DIGITS) for guide in own.extra_guides}
    style = PaintedViews(*views, weights=[weights[name] for name in names])
    unnamed = frozenset(style.ids.tolist()).difference(known)
    return style, PaintedObjects(known, spaces, renumbers, UvDrift([view.guides for view in views]), unnamed)


def remember(
    guides: Guides, id_names: IdNames, own: SceneGroup, tracking: Tracking, current: Mapping[str, TextureSpace]
) -> bytes:
    """Return a view's guides for keeping. Its objects and materials note their names, so that they may be renamed.

    The guides were rendered with some `tracking`, and the objects have some `current` texture spaces.
    """
    for names in id_names.values():
        for blocks, name in zip((bpy.data.objects, bpy.data.materials), names, strict=True):
            block = blocks.get(name)
            if block and block.library is None and not block.styleblit.painted_as:
                block.styleblit.painted_as = name
    listing = [
        [number, *names, *_lasting(names), _uv_map_of(names[0], own.uv_map)] for number, names in id_names.items()
    ]
    shown = {owner for owner, _ in id_names.values()}
    spaces = {_lasting_object(name): current[name] for name in sorted(shown & current.keys())}
    if tracking.generated_but_for:
        earlier = PaintedObjects({})
        with contextlib.suppress(StyleBlitError):  # there is no view yet, or this one is to replace one that is faulty
            earlier = load_views(own)[1]
        spaces |= earlier.spaces
        guides = copy.copy(guides)
        dataclasses.replace(earlier, spaces=spaces).undo_growth(guides, id_names, tracking)
    notes = {"surfaces": listing, "extra": extra_names(own), "spaces": spaces, "renumbers": tracking.renumbers}
    return pack_guides(guides, notes)
