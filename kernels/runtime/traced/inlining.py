"""Calling traced functions from plain Numba code."""

import functools
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from .memory import Memory, Record, from_stored
from .values import BOOL, FLOAT, INT, LONG, Value

_NUMBA_TYPES = {BOOL: types.boolean, INT: types.int32, LONG: types.int64, FLOAT: types.float32}


class _Vector(types.Type):
    """The Numba type of a traced vector. It has no operations: Numba code only hands it on."""

    def __init__(self, llvm_type: Any) -> None:
        self.llvm_type = llvm_type
        # Another copy of the package in this process has its own class, so the name says whose.
        super().__init__(f"{__name__}.Vector({llvm_type})")


register_model(_Vector)(lambda manager, vector: models.PrimitiveModel(manager, vector, vector.llvm_type))


def traced_argument(context: Any, builder: Any, kind: Any, code: Any, *, longs: bool = False) -> Any:
    """Return what a traced function gets for one of Numba's values. A 64-bit integer is an INT, unless `longs`."""
    if isinstance(kind, types.Array):
        return Memory(context, builder, kind, code)
    if isinstance(kind, types.Record):
        return Record.at(context, builder, kind, code)
    if isinstance(kind, types.BaseTuple):
        members = zip(kind, cgutils.unpack_tuple(builder, code), strict=True)
        parts = [traced_argument(context, builder, *member, longs=longs) for member in members]
        return kind.instance_class(*parts) if isinstance(kind, types.BaseNamedTuple) else parts
    if isinstance(kind, _Vector) or (longs and code.type == LONG):
        return Value(builder, code)
    return from_stored(builder, code, kind)


def _numba_type(result: Any) -> Any:
    if result is None:
        return types.none
    if isinstance(result, Value):
        return _Vector(result.code.type) if result.varies else _NUMBA_TYPES[result.kind]
    named_class = type(result) if isinstance(result, tuple) else None
    return types.BaseTuple.from_types([_numba_type(part) for part in result], named_class)


def _numba_value(context: Any, builder: Any, result: Any) -> Any:
    if result is None:
        return context.get_dummy_value()
    if isinstance(result, Value):
        return result.code
    return context.make_tuple(builder, _numba_type(result), [_numba_value(context, builder, part) for part in result])


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let kernels and helpers call a traced function, with positional arguments. Traced code still can."""

    def trace(context: Any, builder: Any, kinds: Any, codes: Any) -> Any:
        arguments = zip(kinds, codes, strict=True)
        return function(*(traced_argument(context, builder, *each, longs=True) for each in arguments))

    @functools.cache
    def result_type(kinds: tuple[Any, ...]) -> Any:
        """Numba asks for this before it emits any code, so the function is first traced into a spare module."""
        if function.__annotations__.get("return", Any) is None:
            return types.none
        context = cpu_target.target_context
        spare = ir.Function(ir.Module(), context.call_conv.get_function_type(types.none, kinds), "spare")
        builder = ir.IRBuilder(spare.append_basic_block())
        return _numba_type(trace(context, builder, kinds, context.call_conv.decode_arguments(builder, kinds, spare)))

    class Typing(AbstractTemplate):
        key = function

        def generic(self, args: Any, keywords: Any) -> Any:
            kinds = tuple(map(types.unliteral, args))
            return None if keywords else result_type(kinds)(*kinds)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _numba_value(context, builder, trace(context, builder, signature.args, args))

    infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(emit)
    return function


@inlined
def prefetch(array: Memory, index: Value) -> None:
    """Ask for an element to be brought into the cache. It may lie outside the array."""
    array.prefetch(index)
