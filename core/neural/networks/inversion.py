"""Finding the map that VGG takes to some features, by L-BFGS."""

import collections
from collections.abc import Callable

import numpy as np

from ...common.color import Array
from ...common.work import Work
from .layers import Backward
from .products import dot
from .vgg import Vgg, backward

#: A loss, and its gradient.
Objective = Callable[[Array], tuple[float, Array]]
#: By level, the weight of total variation in equation 4 of Style Swap, on the scale that `Vgg` gives its features.
SMOOTHNESS = {3: 1.05, 2: 0.22}
_HISTORY = 6


def objective(vgg: Vgg, wanted: Array, start: int, end: int, smoothness: float = 0.0) -> Objective:
    """Return equation 4 of Style Swap: the squared error at level `end`, plus total variation at level `start`."""

    def evaluate(values: Array) -> tuple[float, Array]:
        tape: list[Backward] = []
        error = vgg.forward(values, start, end, tape) - wanted
        loss = dot(error, error)
        gradient = np.ascontiguousarray(backward(tape, 2 * error))
        for axis in (0, 1) if smoothness else ():
            steps = np.diff(values.swapaxes(0, axis), axis=0)
            along = gradient.swapaxes(0, axis)
            loss += smoothness * dot(steps, steps)
            along[1:] += 2 * smoothness * steps
            along[:-1] -= 2 * smoothness * steps
        return loss, gradient

    return evaluate


def _direction(gradient: Array, history: collections.deque[tuple[Array, Array, float]]) -> Array:
    """The two-loop recursion, over past moves, their changes of gradient, and the product of the two."""
    direction = -gradient
    shares = []
    for move, change, product in reversed(history):
        shares.append(dot(move, direction) / product)
        direction -= shares[-1] * change
    direction *= history[-1][2] / dot(history[-1][1], history[-1][1])
    for move, change, product in history:
        direction += (shares.pop() - dot(change, direction) / product) * move
    return direction


def minimise(evaluate: Objective, values: Array, steps: int) -> Work[Array]:
    """Lower a loss from a first guess, with this many evaluations after the first.

    SciPy's L-BFGS cannot be paused for a window to answer, and would keep all in float64.
    """
    history = collections.deque[tuple[Array, Array, float]](maxlen=_HISTORY)
    loss, gradient = evaluate(values)
    reach = 1.0
    for step in range(steps):
        yield step / steps
        steepness = dot(gradient, gradient)
        if not steepness:
            break
        # With no history, the step that would take off a tenth of the loss if it fell in a straight line.
        move = reach * (_direction(gradient, history) if history else gradient * (-0.1 * loss / steepness))
        new_loss, new_gradient = evaluate(values + move)
        if not new_loss < loss:
            reach /= 3
            continue
        change = new_gradient - gradient
        product = dot(move, change)
        if product > 0:
            history.append((move, change, product))
        values = values + move
        loss = new_loss
        gradient = new_gradient
        reach = 1.0
    return values
