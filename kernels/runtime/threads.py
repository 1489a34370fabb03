"""A parallel loop for kernels, on Numba's own thread pool.

Unlike `prange`, it compiles its body once rather than three times, and threads take the next
index as they become free, so that an empty sky does not leave one of them idle.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .scalars import intrinsic

_BYTES, _SIZE = ir.IntType(8).as_pointer(), ir.IntType(64)
#: The record that a loop's threads share holds its arguments, its count, the next index and a flag for failure.
_COUNT, _FAILED = 1, 3


def _worker(context: Any, module: Any, record: Any, body: Any, arguments: Any) -> Any:
    """Define the function that each thread runs. Its last parameter is the shared record."""
    worker = ir.Function(module, ir.FunctionType(ir.VoidType(), [_BYTES] * 4), module.get_unique_name("worker"))
    worker.linkage = "internal"
    start, take, work, failed, end = map(worker.append_basic_block, ("start", "take", "work", "failed", "end"))
    builder = ir.IRBuilder(start)
    shared = builder.bitcast(worker.args[3], record.as_pointer())
    given, count, following, failure = (cgutils.gep_inbounds(builder, shared, 0, member) for member in range(4))
    values = cgutils.unpack_tuple(builder, builder.load(given))
    count = builder.load(count)
    builder.branch(take)
    builder.position_at_end(take)
    index = builder.atomic_rmw("add", following, _SIZE(1), "monotonic")
    builder.cbranch(builder.icmp_signed("<", index, count), work, end)
    builder.position_at_end(work)
    kinds = zip([index, *values], [types.int64, *arguments], body.signature.args, strict=True)
    values = [context.cast(builder, *each) for each in kinds]
    status, _ = context.call_internal_no_propagate(builder, body.fndesc, body.signature, values)
    builder.cbranch(status.is_error, failed, take)
    builder.position_at_end(failed)
    builder.store(_SIZE(1), failure)
    builder.branch(end)
    builder.position_at_end(end)
    builder.ret_void()
    return worker


@intrinsic
def for_each(typing: Any, function: Any, count: Any, arguments: Any) -> Any:
    """Call the helper `function(index, *arguments)` for each index below `count`, on all threads."""
    kinds = typing.resolve_function_type(function, (types.int64, *arguments), {}).args

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        body = function.dispatcher.overloads[kinds]
        context.add_linking_libs([body.library])
        record = ir.LiteralStructType([args[2].type, _SIZE, _SIZE, _SIZE])
        shared = cgutils.alloca_once(builder, record, zfill=True)
        builder.store(args[2], cgutils.gep_inbounds(builder, shared, 0, 0))
        builder.store(args[1], cgutils.gep_inbounds(builder, shared, 0, _COUNT))
        threads = builder.call(
            cgutils.get_or_insert_function(builder.module, ir.FunctionType(_SIZE, []), "get_num_threads"), []
        )
        # The pool deals out a range of tasks. Ours has one for each thread, and no arrays to divide.
        tasks = cgutils.alloca_once_value(builder, threads)
        worker = _worker(context, builder.module, record, body, arguments)
        pointers = [builder.bitcast(pointer, _BYTES) for pointer in (worker, tasks, tasks, tasks, shared)]
        kind = ir.FunctionType(ir.VoidType(), [*[_BYTES] * 5, *[_SIZE] * 3])
        parallel_for = cgutils.get_or_insert_function(builder.module, kind, "numba_parallel_for")
        builder.call(parallel_for, [*pointers, _SIZE(0), _SIZE(0), threads])
        failure = builder.load(cgutils.gep_inbounds(builder, shared, 0, _FAILED))
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, failure)):
            context.call_conv.return_user_exc(builder, IndexError, ("A kernel's thread went out of bounds",))

    return types.void(function, types.int64, arguments), emit
