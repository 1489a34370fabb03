"""Vector code: Python functions that run once, as a kernel compiles, and emit LLVM.

Numba infers no types in them, so long formulas compile quickly, stay in float32 and are always vectorised.

A traced function gets arrays as `Memory`, records as `Record` and numbers as `Value`. A `Value` is a single number,
or a vector with any number of lanes: 4 for a colour, `LANES` pixels of a row, 64 for a tile (`kernels/tiles.py`).
Operators work lane by lane and broadcast a single number. Comparisons (`equals` and `differs` among them) give a
condition, for `where` or for `mask`. Python's own `if` and `for` shape the code as it is traced, so a `for` unrolls.
The branches and loops of `control` run with the kernel.

There are two ways in.

A plain map over pixels or items is traced as a whole, by `each_pixel`, `each_item` or `each_task` of `tasks`.
It runs on all threads, and may fuse a product and a sum into one rounding:

    @each_pixel
    def darken(at: Pixels, plane: Memory, factor: Value) -> None:
        at[plane] = at[plane] * factor

Branchy code is a plain Numba `kernel` or `helper`, with Python's `if`, `while` and `continue`. It calls traced
leaves that are marked `inlined`:

    @inlined
    def _fade(frame: Memory, pixel: Value, share: Value) -> None:
        frame.put_color(pixel, frame.color(pixel) * share)

    @kernel
    def fade(frame: Array, pixels: Array) -> None:
        for pixel in pixels:
            if pixel != NONE:
                _fade(frame, pixel, 0.5)

A leaf takes arrays, numbers, records and tuples of those, and returns nothing, a `Value` or a tuple of them.
Numba code can hold a vector that a leaf returns and hand it to another, but cannot compute with it.
In a leaf, Numba's int64 is a LONG, so masks and indices keep their width, and its float64 becomes float32.
Each operation rounds as it does in Numba, unless `multiply_add` is asked for.

Unlike Python's, `>>`, `//` and `%` are unsigned (see `signed_shift`), and dividing by a constant multiplies by its
reciprocal. `kernels/sphere/turn.py` is a short example.
"""

from .. import jit as jit  # which imports Numba, or says why it cannot
