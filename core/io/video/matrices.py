"""The matrices between a video's Y'CbCr and R'G'B', by the numbers of ITU-T H.273."""

import cv2
import numpy as np

from ...common.color import Array

BT709, UNSPECIFIED, BT601 = 1, 2, 6
#: The matrices that FFmpeg converts by: BT.709, FCC, BT.601 under two numbers, SMPTE 240M and BT.2020.
_CONVERTIBLE = BT709, 4, 5, BT601, 7, 9
#: A picture is of high definition from this width on, or with more lines than PAL has. mpv draws the line there.
_HD_WIDTH, _PAL_HEIGHT = 1280, 576
#: The shares of red, green and blue in luma.
_LUMA = {BT601: (0.299, 0.587, 0.114), BT709: (0.2126, 0.7152, 0.0722)}


def players_matrix(container_tag: int, size: tuple[int, int]) -> int:
    """Return the matrix that players take for frames that name none, of a stored width and height."""
    if container_tag in _CONVERTIBLE:
        return container_tag
    width, height = size
    return BT709 if width >= _HD_WIDTH or height > _PAL_HEIGHT else BT601


def _to_ycbcr(matrix: int) -> Array:
    """Return the 3x3 matrix from R'G'B' to luma and the two colour differences."""
    luma = np.array(_LUMA[matrix])
    red, _, blue = np.eye(3)
    blue_difference = (blue - luma) / (2 - 2 * luma[2])
    red_difference = (red - luma) / (2 - 2 * luma[0])
    return np.array([luma, blue_difference, red_difference])


def redecode_as_709(rgb: Array) -> Array:
    """Return what BT.709 gives for a frame that was decoded by BT.601. Both are RGB in unsigned integers.

    BT.601 pushes the green of the purest colours out of range, where its value is lost. It stays at its limit.
    """
    correction = np.linalg.inv(_to_ycbcr(BT709)) @ _to_ycbcr(BT601)
    corrected = cv2.transform(np.ascontiguousarray(rgb), correction)
    green = rgb[..., 1]
    is_clipped = (green == 0) | (green == np.iinfo(rgb.dtype.name).max)
    np.copyto(corrected[..., 1], green, where=is_clipped)
    return corrected
