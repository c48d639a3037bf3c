"""The old plan mended by moving few operations: late jobs go where they disturb least, and displaced work into gaps.

Delaying an operation in a full shop delays everything behind it. The times here only choose an order and the machines.
The decoder then applies every rule to those.
"""

import heapq
from bisect import bisect_right, insort
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fjsp_gym import Instance
from fjsp_gym.kernels.encodings import solution_from_genes
from fjsp_gym.kernels.problem_data import NONE, ProblemData
from fjsp_gym.kernels.solution import Solution
from fjsp_gym.problem.calendar import SLACK, MachineCalendar
from fjsp_gym.problem.runs import transport_between

_MOST_RUSHED_JOBS = 16  # a longer chain of displaced jobs seldom ends
_MOST_REINSERTIONS = 2000
_MOST_ROUTES = 4  # of a rushed job, that are continued from one operation to the next
_MOST_TURNS = 16  # on a machine, that are tried for an operation of a rushed job
_DUE_DATE_WEIGHT = 3  # of a displaced operation whose job has a binding due date, and may have to be rushed in turn


class _Slot(NamedTuple):
    start: float
    end: float
    op: int
    mode: int
    machine: int


class _Route(NamedTuple):
    """The slots of a rushed job's first operations, and the operations that they displace."""

    end: float
    disruption: int  # the operations that may have to move for it
    slots: tuple[_Slot, ...]
    displaced: tuple[int, ...]


def reinserted_plan(instance: Instance, shop: ProblemData, kept: Solution, deadline: float) -> Solution | None:
    """Place only the old plan's displaced operations and late jobs anew. Return None if there are too many."""
    board = _Board(instance, shop, kept, deadline)
    if not board.reinsert(board.fill_with_old_plan()):
        return None
    for _ in range(_MOST_RUSHED_JOBS):
        if (job := board.most_urgent_late_job()) is None:
            break
        if not board.reinsert(board.rush(job)):
            return None
    return board.decoded()


def squeezed_plan(instance: Instance, shop: ProblemData, kept: Solution) -> Solution | None:
    """Squeeze the late jobs in where they disturb least, and delay what is in their way. With none, return None."""
    board = _Board(instance, shop, kept, np.inf)
    board.fill_with(np.arange(shop.op_count))
    if board.most_urgent_late_job() is None:
        return None
    for _ in range(_MOST_RUSHED_JOBS):
        if (job := board.most_urgent_late_job()) is None:
            break
        board.squeeze_in(job)
    return board.decoded()


class _Board:
    """The slots on each machine, in their order."""

    def __init__(self, instance: Instance, shop: ProblemData, kept: Solution, deadline: float) -> None:
        self._instance = instance
        self._shop = shop
        self._kept = kept
        self._due = np.minimum(np.where(shop.is_binding, shop.job_due, np.inf), deadline)
        self._calendars = [MachineCalendar(machine) for machine in instance.machines]
        self._job: list[int] = shop.op_job.tolist()
        self._on_machine: list[list[_Slot]] = [[] for _ in instance.machines]
        self._slots: dict[int, _Slot] = {}
        self._rushed: set[int] = set()
        self._reinsertions = 0

    def fill_with(self, ops: NDArray[np.intp]) -> None:
        """Give some operations the places that they have in the old plan as it is pushed back."""
        kept = self._kept
        for op in ops.tolist():
            self._add(_Slot(float(kept.start[op]), float(kept.end[op]), op, int(kept.mode[op]), int(kept.machine[op])))

    def fill_with_old_plan(self) -> list[int]:
        """Give each operation its old place if that is still possible, and return the others."""
        shop = self._shop
        kept = self._kept
        stays = shop.is_fixed | ((kept.mode == shop.planned_mode) & (np.abs(kept.start - shop.planned_start) <= SLACK))
        self.fill_with(np.flatnonzero(stays))
        displaced = []
        for op in kept.op_at.tolist():
            if stays[op]:
                continue
            if slot := self._old_slot(op):
                self._add(slot)
            else:
                displaced.append(op)
        return displaced

    def reinsert(self, displaced: list[int]) -> bool:
        """Put operations into gaps, with the later ones of their jobs that they delay. Return False if it gives up."""
        waiting = [(int(self._kept.position[op]), op) for op in displaced]
        heapq.heapify(waiting)
        while waiting:
            self._reinsertions += 1
            if self._reinsertions > _MOST_REINSERTIONS:
                return False
            _, op = heapq.heappop(waiting)
            slot = min((self._first_gap(op, mode) for mode in self._modes(op)), key=lambda slot: slot.end)
            self._add(slot)
            following = self._slots.get(int(self._shop.job_successor[op]))
            is_delayed = following and self._arrival(following.op, following.machine, slot) > following.start + SLACK
            if following and is_delayed and not self._shop.is_fixed[following.op]:
                self._remove(following.op)
                heapq.heappush(waiting, (int(self._kept.position[following.op]), following.op))
        return True

    def most_urgent_late_job(self) -> int | None:
        shop = self._shop
        ends = np.array([self._slots[op - 1].end for op in shop.job_first_op[1:].tolist()])
        is_late = ends > self._due + SLACK
        late = [job for job in np.flatnonzero(is_late).tolist() if job not in self._rushed]
        return min(late, key=lambda job: self._due[job], default=None)

    def rush(self, job: int) -> list[int]:
        """Give a job the least disruptive slots that keep its due date, or come nearest. Return those displaced."""
        shop = self._shop
        self._rushed.add(job)
        ops = range(shop.job_first_op[job], shop.job_first_op[job + 1])
        free = [op for op in ops if not shop.is_fixed[op]]
        for op in free:
            self._remove(op)
        least_hours = {op: min(shop.mode_hours[mode] for mode in self._modes(op)) for op in free}
        routes = [_Route(0.0, 0, (), ())]
        for op in free:
            latest_end = self._due[job] - sum(hours for later, hours in least_hours.items() if later > op)
            routes = _best(
                [longer for route in routes for longer in self._continued(route, op, latest_end)], latest_end
            )
        chosen = routes[-1]
        displaced = sorted(set(chosen.displaced))
        for op in displaced:
            self._remove(op)
        for slot in chosen.slots:
            self._add(slot)
        return displaced

    def squeeze_in(self, job: int) -> None:
        """Rush a job, and let the operations that it displaces wait right behind it."""
        old_slots = dict(self._slots)
        for op in self.rush(job):
            old = old_slots[op]
            rushed = [
                each.end
                for each in self._on_machine[old.machine]
                if self._job[each.op] == job and each.start <= old.end
            ]
            delay = max([old.start, *rushed]) - old.start
            self._add(old._replace(start=old.start + delay, end=old.end + delay))

    def decoded(self) -> Solution:
        start, end, _, mode, _ = np.array([self._slots[op] for op in range(self._shop.op_count)]).T
        order = np.lexsort((self._kept.position, end, start))
        return solution_from_genes(self._shop, self._shop.op_job[order], mode.astype(np.int32), start)

    def _add(self, slot: _Slot) -> None:
        self._slots[slot.op] = slot
        insort(self._on_machine[slot.machine], slot)

    def _remove(self, op: int) -> None:
        slot = self._slots.pop(op)
        self._on_machine[slot.machine].remove(slot)

    def _modes(self, op: int) -> list[int]:
        """Return an operation's mode in the old plan, and the top speed on each of its machines."""
        shop = self._shop
        top_speeds = shop.option_first_mode[shop.op_first_option[op] + 1 : shop.op_first_option[op + 1] + 1] - 1
        return list(dict.fromkeys([int(self._kept.mode[op]), *top_speeds.tolist()]))

    def _previous_in_job(self, op: int) -> _Slot | None:
        return self._slots.get(int(self._shop.job_predecessor[op]))

    def _arrival(self, op: int, machine: int, previous: _Slot | None) -> float:
        release = float(self._shop.op_release[op])
        if previous is None:
            return release
        trip = transport_between(self._instance, previous.machine, machine)
        return max(release, max(previous.end, self._shop.now) + trip)

    def _setup(self, machine: int, first: int, second: int) -> float:
        table = self._instance.machines[machine].setup_times
        if table is None or self._job[first] == self._job[second]:
            return 0.0
        return float(table[self._job[first], self._job[second]])

    def _ready_after(self, slot: _Slot, op: int) -> float:
        """Return when a slot's machine is set up for another operation."""
        setup = self._setup(slot.machine, slot.op, op)
        if setup == 0:
            return slot.end
        return float(self._calendars[slot.machine].setup_end(max(slot.end, self._shop.now), setup))

    def _slot(self, op: int, mode: int, ready: float, before: _Slot | None) -> _Slot:
        machine = int(self._shop.mode_machine[mode])
        hours = float(self._shop.mode_hours[mode])
        calendar = self._calendars[machine]
        ready = max(ready, self._ready_after(before, op)) if before else ready
        start = calendar.first_start(ready, hours, self._instance.grid)
        return _Slot(start, float(calendar.processing_end(start, hours)), op, mode, machine)

    def _turns(self, machine: int, ready: float) -> Iterator[tuple[_Slot | None, list[_Slot], int]]:
        """Yield each turn on a machine from an hour on: the slot before it, all slots, and the next one's index."""
        slots = self._on_machine[machine]
        for index in range(bisect_right(slots, ready, key=lambda slot: slot.end), len(slots) + 1):
            yield slots[index - 1] if index else None, slots, index

    def _is_in_the_way(self, slot: _Slot, later: _Slot) -> bool:
        return self._ready_after(slot, later.op) > later.start + SLACK

    def _old_slot(self, op: int) -> _Slot | None:
        mode = int(self._shop.planned_mode[op])
        if mode == NONE:
            return None
        start = float(self._shop.planned_start[op])
        machine = int(self._shop.mode_machine[mode])
        before, slots, index = next(self._turns(machine, start + SLACK))
        ready = max(start, self._arrival(op, machine, self._previous_in_job(op)))
        slot = self._slot(op, mode, ready, before)
        is_blocked = index < len(slots) and self._is_in_the_way(slot, slots[index])
        return None if slot.start > start + SLACK or is_blocked else slot

    def _first_gap(self, op: int, mode: int) -> _Slot:
        machine = int(self._shop.mode_machine[mode])
        hours = float(self._shop.mode_hours[mode])
        ready = self._arrival(op, machine, self._previous_in_job(op))
        for before, slots, index in self._turns(machine, ready):
            if index < len(slots) and max(ready, before.end if before else 0.0) + hours <= slots[index].start + SLACK:
                slot = self._slot(op, mode, ready, before)
                if not self._is_in_the_way(slot, slots[index]):
                    return slot
        return self._slot(op, mode, ready, before)

    def _continued(self, route: _Route, op: int, latest_end: float) -> Iterator[_Route]:
        """Yield the ways to add an operation to a route. On each machine, the first may end too late."""
        previous = self._previous_in_job(op) or (route.slots[-1] if route.slots else None)
        for mode in self._modes(op):
            machine = int(self._shop.mode_machine[mode])
            ready = self._arrival(op, machine, previous)
            found = 0
            for before, slots, index in self._turns(machine, ready):
                slot = self._slot(op, mode, ready, before)
                if found and (slot.end > latest_end + SLACK or found == _MOST_TURNS):
                    break
                displaced = []
                while index < len(slots) and self._is_in_the_way(slot, slots[index]):
                    displaced.append(slots[index].op)
                    index += 1
                if not any(self._shop.is_fixed[each] or self._job[each] in self._rushed for each in displaced):
                    found += 1
                    disruption = route.disruption + sum(map(self._disruption, displaced))
                    yield _Route(slot.end, disruption, (*route.slots, slot), (*route.displaced, *displaced))

    def _disruption(self, op: int) -> int:
        """Count a displaced operation and the rest of its job."""
        shop = self._shop
        job = self._job[op]
        has_due_date = shop.is_binding[job] and shop.job_due[job] < np.inf
        return int(shop.job_first_op[job + 1] - op) * (_DUE_DATE_WEIGHT if has_due_date else 1)


def _best(routes: list[_Route], latest_end: float) -> list[_Route]:
    """Return the fastest route, and a few that are in time, each slower but less disruptive than the one before."""
    fastest, *others = sorted(routes)
    best = [fastest]
    for route in others:
        if route.end <= latest_end + SLACK and route.disruption < best[-1].disruption:
            best.append(route)
    return [best[n] for n in np.unique(np.linspace(0, len(best) - 1, _MOST_ROUTES).round().astype(int))]
