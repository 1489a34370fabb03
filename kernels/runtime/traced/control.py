"""Branches and loops that run with a traced kernel. Python goes through each body once.

A value that is made in a body does not outlive it, unless it is put in a `Variable`.
"""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from numba.core import cgutils

from .values import BOOL, Number, Value, promoted


class Variable:
    """A value that branches and loops may change. It keeps the kind and width of its first."""

    def __init__(self, first: Value) -> None:
        self._first = first
        self._slot = cgutils.alloca_once_value(first.builder, first.code)

    @property
    def value(self) -> Value:
        """What it holds at this point."""
        return Value(self._first.builder, self._first.builder.load(self._slot))

    @value.setter
    def value(self, value: Value) -> None:
        self._first.builder.store(promoted(self._first, value)[1].code, self._slot)


@contextlib.contextmanager
def only_if(condition: Value) -> Iterator[None]:
    """Skip the body, unless the condition holds in some lane. Then it runs for all."""
    with condition.builder.if_then(condition.any().code):
        yield


def if_any(condition: Value, work_out: Callable[[], Sequence[Value]], otherwise: Sequence[Number]) -> list[Value]:
    """Return what is worked out only if the condition holds in some lane."""
    results = [Variable(condition.constant(each).broadcast()) for each in otherwise]
    with only_if(condition):
        for result, value in zip(results, work_out(), strict=True):
            result.value = value
    return [result.value for result in results]


def if_else(condition: Value, chosen: Callable[[], Value], otherwise: Callable[[], Value]) -> Value:
    """Work out only one of two values of the same kind and width, by a single condition."""
    builder = condition.builder
    branches = []
    with builder.if_else(condition.code) as blocks:
        for block, work_out in zip(blocks, (chosen, otherwise), strict=True):
            with block:
                branches.append((work_out().code, builder.block))
    result = builder.phi(branches[0][0].type)
    for branch in branches:
        result.add_incoming(*branch)
    return Value(builder, result)


def while_loop(variable: Variable, holds: Callable[[Value], Value]) -> Iterator[Value]:
    """Loop over a variable, which the body must change, while a condition on it holds in some lane."""
    builder = variable.value.builder
    test, body, end = map(builder.append_basic_block, ("test", "body", "end"))
    builder.branch(test)
    builder.position_at_end(test)
    value = variable.value
    builder.cbranch(holds(value).any().code, body, end)
    builder.position_at_end(body)
    yield value
    # Unrolled, these bodies would take longer to compile and run no faster.
    builder.branch(test).set_metadata("llvm.loop", _rolled(builder.module))
    builder.position_at_end(end)


def _rolled(module: Any) -> Any:
    """Return the metadata that keeps LLVM from unrolling a loop."""
    hints = [module.add_metadata([name]) for name in ("llvm.loop.unroll.disable", "llvm.loop.disable_nonforced")]
    node = module.add_metadata([*hints, module.add_metadata([str(len(module.metadata))])])
    node.operands = (node, *hints)  # LLVM tells one loop's hints from another's by this
    return node


def loop(start: Number, stop: Value, step: Number = 1) -> Iterator[Value]:
    """Loop like `range`, with a positive step."""
    counter = Variable(promoted(stop, start)[1])
    for number in while_loop(counter, lambda number: number < stop):
        yield number
        counter.value = number + step


def lowest_bit(mask: Value) -> Value:
    """Return the number of an integer's lowest set bit. There must be one."""
    return Value(mask.builder, mask.builder.cttz(mask.code, BOOL(1)))


def set_bits(mask: Value) -> Iterator[Value]:
    """Loop over the numbers of an integer's set bits."""
    left = Variable(mask)
    for bits in while_loop(left, lambda bits: bits.differs(0)):
        left.value = bits & (bits - 1)
        yield lowest_bit(bits)
