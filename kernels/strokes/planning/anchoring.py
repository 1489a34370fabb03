"""Fixing strokes to their anchors."""

from typing import Any

from ...layout import ANCHOR_POINT, DEPTH_PLANE

#: By the name of a stroke's field, that of its anchor's which it copies.
_COPIED = {
    "anchor_x": "x",
    "anchor_y": "y",
    **{name: name for name in ("x", "y", "key", "lasting_key", "region", *DEPTH_PLANE, *ANCHOR_POINT)},
}


def put_on_anchor(stroke: Any, anchor: Any) -> None:
    """Place a stroke's middle on an anchor. Both are traced records, or both are NumPy record arrays."""
    for name, source in _COPIED.items():
        setattr(stroke, name, getattr(anchor, source))
