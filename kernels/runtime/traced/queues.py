"""Lists in a traced kernel, which keep the lanes full after a test that few of them pass."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from llvmlite import ir

from .control import Variable, loop
from .memory import Memory
from .values import GROUP, INT, LANES, Value, concatenated, minimum, where

#: For each mask, the lanes that are set in it, first.
_PACKED = np.argsort(~np.arange(1 << GROUP)[:, None] >> np.arange(GROUP) & 1, axis=1, kind="stable").astype(np.int32)


def _packing(mask: Value) -> Any:
    """Emit the reading of a group's row of `_PACKED`."""
    builder = mask.builder
    kind = ir.ArrayType(ir.VectorType(INT, GROUP), len(_PACKED))
    table = builder.module.globals.get("packed_lanes")
    if table is None:
        table = ir.GlobalVariable(builder.module, kind, "packed_lanes")
        table.initializer = kind(_PACKED.tolist())
        table.linkage = "internal"
        table.global_constant = True
    return builder.load(builder.gep(table, [INT(0), mask.code]))


class Queue:
    """One task's part of an int32 array of tasks x fields x room. What finds no room is only counted.

    Its last `LANES` places are spare.
    """

    def __init__(self, memory: Memory, task: Value) -> None:
        self._memory = memory
        self._first = task * memory.shape[1]
        self._kinds: dict[str, Any] = {}
        self.count = Variable(task * 0)

    def _at(self, field: int, place: Value) -> Value:
        return (self._first + field) * self._memory.shape[2] + place

    def add(self, wanted: Value, **fields: Value) -> None:
        """Append the lanes that are wanted."""
        builder = wanted.builder
        self._kinds = {name: value.kind for name, value in fields.items()}
        order = Value(builder, concatenated(builder, list(map(_packing, wanted.by_group()))))
        places = []
        for mask in wanted.by_group():
            places.append(minimum(self.count.value, self._memory.shape[2] - GROUP))
            self.count.value += Value(builder, builder.ctpop(mask.code))
        for number, value in enumerate(fields.values()):
            self._memory.put_run(value.permuted(order).bits_as(INT), *(self._at(number, place) for place in places))

    def drain(self) -> Iterator[tuple[Value, dict[str, Value]]]:
        """Loop over which lanes hold an entry, and their fields. The other lanes repeat one."""
        count = self.count.value
        for place in loop(0, count, LANES):
            listed = place + place.lane_numbers() < count
            fields = {}
            for number, (name, kind) in enumerate(self._kinds.items()):
                first = self._at(number, place)
                fields[name] = where(listed, self._memory.run(first), self._memory[first]).bits_as(kind)
            yield listed, fields
        self.count.value = count * 0
