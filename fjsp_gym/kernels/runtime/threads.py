"""One kernel on several threads, round after round.

These are plain Python threads: Numba's parallel back ends hang or abort in a process forked after their use. Such a
kernel ends its arguments with `roster, worker`, and has this shape:

    item = first_item(roster, worker)
    while item >= 0:
        ...
        item = next_item(roster, worker)

A helper thread lingers inside the kernel after a round, since waking it again would take as long as a short round.
So the kernel must read what changes between rounds from its structs, inside the loop.
"""

import os
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from fjsp_gym.kernels.runtime.arrays import Longs
from fjsp_gym.kernels.runtime.jit import kernel, unchecked
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.problem.errors import whole_number

MOST_WORKERS = 256
_PATIENCE = 200_000  # looks at a counter before a thread stops waiting: a fraction of a millisecond
_LINE = 16  # words between counters, so that each has a cache line of its own


def worker_count(workers: int | None) -> int:
    """Validate a user's `workers`; None stands for every core that the process may use."""
    if workers is not None:
        return whole_number("workers", workers, 1, MOST_WORKERS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_WORKERS)


class Roster(Struct):
    """Worker w starts with the items w, w + workers and so on, which stay in its cache, and then helps the others."""

    workers: int
    items: int
    counters: Longs  # how many items are left for each worker; then how many are unfinished in all


class Team:
    """Runs `function(*args, roster, worker)` over a number of items. Worker 0 is the calling thread."""

    def __init__(self, function: Callable[..., Any], workers: int, *args: Struct) -> None:
        self._function, self._args = function, args
        self._roster = Roster(workers=workers, items=0, counters=np.zeros((workers + 1) * _LINE, np.int64))
        self._errands: list[_Errand | None] = [None] * (workers - 1)

    def run(self, items: int) -> None:
        function, roster = unchecked(self._function), self._roster
        roster.items = items
        for n, errand in enumerate(self._errands):
            if errand is None or errand.is_over or errand.crew is not _crew:
                self._errands[n] = _crew.send(function, (*self._args, roster, n + 1), len(self._errands))
        try:
            function(*self._args, roster, 0)
        finally:
            if roster.counters[-_LINE] > 0:
                for errand in filter(None, self._errands):
                    errand.settle()

    def __reduce__(self) -> tuple[Any, ...]:
        return Team, (self._function, self._roster.workers, *self._args)


def _atomic(emit: Callable[[Any, Any, Any], Any]) -> Any:
    """Make `f(counters, index, value)` from what emits its instruction."""

    @intrinsic
    def operation(typingctx: Any, counters: Any, index: Any, value: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            array = context.make_array(signature.args[0])(context, builder, args[0])
            return emit(builder, builder.gep(array.data, [args[1]]), args[2])

        return types.int64(counters, types.int64, types.int64), lower

    return operation


_add = _atomic(lambda builder, address, value: builder.atomic_rmw("add", address, value, "seq_cst"))
_exchange = _atomic(lambda builder, address, value: builder.atomic_rmw("xchg", address, value, "seq_cst"))
_read = _atomic(lambda builder, address, _: builder.load_atomic(address, "acquire", 8))


@kernel
def _claim(roster: Roster, worker: int) -> int:
    workers = roster.workers
    for _ in range(_PATIENCE // workers):
        for turn in range(worker, worker + workers):
            lane = turn if turn < workers else turn - workers
            if _read(roster.counters, lane * _LINE, 0) > 0:
                left = _add(roster.counters, lane * _LINE, -1)
                if left > 0:
                    return lane + workers * (left - 1)
        if worker == 0 and _read(roster.counters, workers * _LINE, 0) == 0:
            break
    return -1


@kernel
def first_item(roster: Roster, worker: int) -> int:
    if worker == 0:
        _exchange(roster.counters, roster.workers * _LINE, roster.items)
        for lane in range(roster.workers):
            _exchange(roster.counters, lane * _LINE, (roster.items + roster.workers - 1 - lane) // roster.workers)
    return _claim(roster, worker)


@kernel
def next_item(roster: Roster, worker: int) -> int:
    _add(roster.counters, roster.workers * _LINE, -1)
    return _claim(roster, worker)


class _Errand:
    def __init__(self, crew: "_Crew", function: Callable[..., Any], args: tuple[Any, ...]) -> None:
        self.crew, self.is_over = crew, False
        self._function, self._args = function, args
        self._running = threading.Lock()
        self._error: Exception | None = None

    def run(self) -> None:
        with self._running:
            try:
                if not self.is_over:
                    self._function(*self._args)
            except Exception as error:
                self._error = error
            self.is_over = True

    def settle(self) -> None:
        """Wait if it has begun, and call it off if not."""
        with self._running:
            self.is_over = True
        if self._error:
            raise self._error


class _Crew:
    def __init__(self) -> None:
        self._queue: SimpleQueue[_Errand] = SimpleQueue()
        self._size = 0

    def send(self, function: Callable[..., Any], args: tuple[Any, ...], threads: int) -> _Errand:
        while self._size < threads:
            self._size += 1
            threading.Thread(target=self._serve, name="fjsp-kernel", daemon=True).start()
        errand = _Errand(self, function, args)
        self._queue.put(errand)
        return errand

    def _serve(self) -> None:
        while True:
            self._queue.get().run()


def _new_crew() -> None:
    global _crew
    _crew = _Crew()


_crew = _Crew()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_new_crew)  # threads do not survive a fork
