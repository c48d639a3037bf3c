"""Copies of all that a struct holds, in one compiled call."""

from collections.abc import Collection

import numpy as np

from fjsp_gym.kernels.runtime.arrays import Bytes
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.runtime.struct import Struct


class _Segment(Struct):
    data: Bytes


class MemoryMap(Struct):
    segments: tuple[_Segment, ...]
    size: int


def memory_map_of(struct: Struct, but: Collection[str]) -> MemoryMap:
    views = [each.reshape(-1).view(np.uint8) for each in struct.buffers(but)]
    return MemoryMap(segments=tuple(_Segment(data=each) for each in views), size=sum(map(len, views)))


@inlined
def _copy(source: Bytes, first: int, target: Bytes, place: int, count: int) -> None:
    for i in range(count):
        target[place + i] = source[first + i]


@kernel
def transfer(memory: MemoryMap, copy: Bytes, restores: bool) -> None:
    """Fill `copy`, which has the map's size, from the memory; or the memory from it."""
    offset = 0
    for segment in range(len(memory.segments)):
        data = memory.segments[segment].data
        if restores:
            _copy(copy, offset, data, 0, len(data))
        else:
            _copy(data, 0, copy, offset, len(data))
        offset += len(data)
