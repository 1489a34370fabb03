"""Finding the pixels to both sides of something narrow, which show what lies behind it."""

from ..layout import Array
from ..runtime.jit import helper, kernel

#: In pixels, how far to each side they are looked for.
_REACH = 4
#: The steps in x and y, and their lengths.
_DIRECTIONS = ((1, 0, 1.0), (0, 1, 1.0), (1, 1, 1.42), (1, -1, 1.42))
#: What a way counts for more if it leaves on one side only, as at the frame's border.
_ONE_SIDED = 4 * _REACH


@helper
def _steps_out(is_narrow: Array, x: int, y: int, dx: int, dy: int) -> int:
    """Return the number of steps to the first pixel that is not narrow, or 0 if none is within reach."""
    height, width = is_narrow.shape
    for steps in range(1, _REACH + 1):
        column = x + steps * dx
        row = y + steps * dy
        if not (0 <= column < width and 0 <= row < height):
            return 0
        if not is_narrow[row, column]:
            return steps
    return 0


@kernel
def find_sides(sides: Array, shares: Array, pixels: Array, is_narrow: Array) -> None:
    """For each of some narrow `pixels`, write the two at the ends of the shortest way across, and the second's weight.

    `sides` is 2xN. If a way leaves on one side only, both are that pixel. If none does, both are the pixel itself.
    """
    width = is_narrow.shape[1]
    for number in range(len(pixels)):
        pixel = pixels[number]
        y, x = divmod(pixel, width)
        sides[0, number] = sides[1, number] = pixel
        shares[number] = 0
        shortest = 1e9
        for dx, dy, length in _DIRECTIONS:
            ahead = _steps_out(is_narrow, x, y, dx, dy)
            back = _steps_out(is_narrow, x, y, -dx, -dy)
            span = (ahead + back) * length + _ONE_SIDED * (ahead == 0 or back == 0)
            if ahead + back > 0 and span < shortest:
                shortest = span
                step = dy * width + dx
                sides[0, number] = pixel + step * (ahead or -back)
                sides[1, number] = pixel + step * (-back or ahead)
                shares[number] = ahead / (ahead + back)
