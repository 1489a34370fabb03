"""The small pictures that a setting's strip is made of."""

from collections.abc import Iterator
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Picture = NDArray[Any]
#: Each picture of a strip, after its caption.
Cases = Iterator[tuple[str, Picture]]
#: A crop's left, top and width. It has the shape of a card.
Box = tuple[int, int, int]

WIDTH, HEIGHT = 280, 210


def crop(picture: Picture, box: Box) -> Picture:
    """Cut a card out of a picture, with a chequerboard where it is transparent."""
    left, top, side = box
    cut = picture[top : top + side * HEIGHT // WIDTH, left : left + side]
    scaling = cv2.INTER_AREA if side > WIDTH else cv2.INTER_NEAREST
    card = cv2.resize(cut, (WIDTH, HEIGHT), interpolation=scaling)
    board = 0.75 + 0.15 * ((np.indices(card.shape[:2]) // 10).sum(axis=0) % 2)[..., None]
    return (board + (card[..., :3] - board) * card[..., 3:]).astype(np.float32)
