"""When each activity of a schedule takes place, what power it draws and what it costs.

The checker, the tables, the pictures and the report all take the shop's rules from here. Nothing is verified here, and
no code is shared with the kernels.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fjsp_gym.problem.calendar import SLACK, MachineCalendar
from fjsp_gym.problem.history import PastActivity
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.present import has_begun, present_of
from fjsp_gym.problem.schedule import Schedule
from fjsp_gym.problem.tariff import Tariff

Kind = Literal["processing", "setup", "idle", "transport", "restart"]
KINDS: tuple[Kind, ...] = ("processing", "setup", "idle", "transport", "restart")
Indices = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class ActivityColumns(NamedTuple):
    """An array per field of the activities, operation by operation. Work that pauses is an activity per piece."""

    kind: Indices  # into KINDS
    machine: Indices
    job: Indices
    operation: Indices  # as a Timing numbers them
    start: Floats
    end: Floats
    power: Floats
    cost: Floats


class _Stretches(NamedTuple):
    """The activities of one kind, with an array per field. An operation may occur more than once."""

    operation: Indices
    machine: Indices
    start: Floats
    end: Floats
    power: Floats


class _Past(NamedTuple):
    """What a history settles. Without one, nothing has begun and all is free from hour 0."""

    has_begun: Flags  # [op]
    machine: Indices  # [op], or -1 if it has not begun
    start: Floats  # [op], or infinite
    machine_free: Floats
    machine_job: Indices  # that it is set up for
    machine_ready: Floats  # after a restart, if it is switched off
    is_off: Flags  # [machine]
    job_free: Floats
    job_place: Indices


def _past_of(instance: Instance) -> _Past:
    places = [each.fixed if has_begun(instance, each) else None for each in instance.operations]
    of_operations = {
        "has_begun": np.array([place is not None for place in places]),
        "machine": np.array([place.machine if place else -1 for place in places]),
        "start": np.array([place.start if place else np.inf for place in places]),
    }
    machines = len(instance.machines)
    if instance.history is None:
        return _Past(
            **of_operations,
            machine_free=np.zeros(machines),
            machine_job=np.zeros(machines, np.int64),
            machine_ready=np.zeros(machines),
            is_off=np.zeros(machines, np.bool_),
            job_free=np.zeros(len(instance.jobs)),
            job_place=np.zeros(len(instance.jobs), np.int64),
        )
    present = present_of(instance)
    return _Past(
        **of_operations,
        machine_free=np.array([state.free for state in present.machines]),
        machine_job=np.array([state.job or 0 for state in present.machines]),
        machine_ready=np.array([state.ready for state in present.machines]),
        is_off=np.isin(np.arange(machines), instance.history.switched_off),
        job_free=np.array([state.free for state in present.jobs]),
        job_place=np.array([state.place or 0 for state in present.jobs]),
    )


class SwitchOffs(NamedTuple):
    """The waits that a machine spends switched off, with an array per field."""

    operation: Indices  # that it waits for
    off: Floats  # when it is switched off
    on: Floats  # when its restart begins


class StepFunction:
    """A price or a power over time, in the form of a tariff."""

    def __init__(self, steps: Tariff) -> None:
        self._starts = np.array(steps.starts)
        self._values = np.array(steps.prices)
        self._period = steps.end if steps.repeat else None
        self._totals = np.append(0.0, np.cumsum(np.diff(self._starts, append=steps.end) * self._values))

    def until(self, hour: Any) -> Any:
        """Return the integral from hour 0 until an hour."""
        cycles, hour = np.divmod(hour, self._period) if self._period else (0.0, hour)
        step = np.maximum(np.searchsorted(self._starts, hour, side="right") - 1, 0)
        return cycles * self._totals[-1] + self._totals[step] + self._values[step] * (hour - self._starts[step])


class ShopRules:
    """An instance as arrays. Each method takes numbers, or arrays of them."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        machines, jobs = instance.machines, instance.jobs
        self.job = np.repeat(np.arange(len(jobs)), [len(job.operations) for job in jobs])
        options = [(op, option) for op, each in enumerate(instance.operations) for option in each.options]
        self._time = np.array([option.time for _, option in options])
        self._load = np.array([option.load for _, option in options])
        self._option = np.zeros((len(self.job), len(machines)), np.int32)
        self._option[[op for op, _ in options], [option.machine for _, option in options]] = np.arange(len(options))
        self._first_level = np.cumsum([0, *(len(machine.speeds) for machine in machines)])
        self._speed = np.concatenate([machine.speeds for machine in machines])
        self._power = np.concatenate([machine.power for machine in machines])
        self.paid_until = StepFunction(instance.tariff).until  # what one kilowatt has cost since hour 0
        self.calendars = [MachineCalendar(machine) for machine in machines]
        self._closing_machines = [k for k, each in enumerate(self.calendars) if not each.open.is_always_open]
        self.due = np.array([np.inf if job.due is None else job.due for job in jobs])
        self.late_cost = np.array([job.late_cost or 0.0 for job in jobs])
        self.is_binding = np.array([job.late_cost is None for job in jobs])
        self.is_fixed = np.array([operation.fixed is not None for operation in instance.operations])
        self.past = _past_of(instance)

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """The kinds of activity that can occur in this shop."""
        has_restarts = any(machine.restart for machine in self.instance.machines)
        return tuple(kind for kind in KINDS if has_restarts or kind != "restart")

    @cached_property
    def past_activities(self) -> dict[Kind, _Stretches]:
        """The history's activities by kind."""
        instance = self.instance
        rows: dict[Kind, list[Any]] = defaultdict(list)
        for each in instance.history.activities if instance.history else ():
            if each.end > each.start:
                row = self._booked_to(each), each.machine, each.start, each.end, _power_of(instance, each)
                rows[each.kind].append(row)
        return {kind: _Stretches(*map(np.array, zip(*rows[kind], strict=True))) for kind in KINDS if kind in rows}

    def _booked_to(self, activity: PastActivity) -> int:
        """Return the next operation of a past activity's job, or the next past one of its machine; or else the last."""
        past = self.past
        is_related = past.machine == activity.machine if activity.job is None else self.job == activity.job
        related = np.flatnonzero(is_related)
        if len(related) == 0:
            return 0
        related = related[np.argsort(past.start[related], kind="stable")]
        following = int(np.searchsorted(past.start[related], activity.end - SLACK))
        return int(related[min(following, len(related) - 1)])

    def hours(self, op: Any, machine: Any, level: Any) -> Any:
        return self._time[self._option[op, machine]] / self._speed[self._first_level[machine] + level]

    def end(self, op: Any, machine: Any, level: Any, start: Any) -> Any:
        return self._on_calendars(MachineCalendar.processing_end, machine, start, self.hours(op, machine, level))

    def setup_end(self, machine: Any, free: Any, hours: Any) -> Any:
        return self._on_calendars(MachineCalendar.setup_end, machine, free, hours)

    def first_start(self, op: int, machine: int, level: int, ready: float) -> float:
        """Return the earliest start of an operation that is not fixed, once its job and its machine are ready."""
        hours = float(self.hours(op, machine, level))
        return self.calendars[machine].first_start(max(ready, self.instance.now), hours, self.instance.grid)

    def with_calendars(self, machine: Indices) -> Iterator[tuple[MachineCalendar, Indices]]:
        """Yield each calendar that closes at times, and the places in `machine` that have it."""
        for k in self._closing_machines:
            yield self.calendars[k], np.flatnonzero(machine == k)

    def _on_calendars(self, end_of: Callable[..., Any], machine: Any, start: Any, hours: Any) -> Any:
        if np.ndim(machine) == 0:
            return end_of(self.calendars[machine], start, hours)
        end = start + hours
        for calendar, rows in self.with_calendars(machine):
            end[rows] = end_of(calendar, start[rows], hours[rows])
        return end

    def power(self, op: Any, machine: Any, level: Any) -> Any:
        return self._load[self._option[op, machine]] * self._power[self._first_level[machine] + level]


class Timing:
    """The times that follow from some schedules' starts. Their machines and speed levels must fit the instance.

    The operations are numbered on from one schedule to the next, so that a whole front takes one pass. Where a method
    takes `op`, that is such a number or an array of them.
    """

    def __init__(self, rules: ShopRules, schedules: Sequence[Schedule]) -> None:
        self.rules = rules
        self.operations = np.arange(len(schedules) * len(rules.job))
        self._in_instance = self.operations % len(rules.job)
        self.job = rules.job[self._in_instance]
        self.machine = np.concatenate([np.fromiter(each.machine, np.int64) for each in schedules])
        self.level = np.concatenate([np.fromiter(each.speed, np.int64) for each in schedules])
        self.start = np.concatenate([np.fromiter(each.start, np.float64) for each in schedules])
        self.hours = rules.hours(self._in_instance, self.machine, self.level)
        self.end = rules.end(self._in_instance, self.machine, self.level, self.start)
        self.in_turn = self._sorted_by_turn(schedules)
        self.machine_predecessor = self._machine_predecessors()
        self.begins_job = (self._in_instance == 0) | (self.job != np.roll(self.job, 1))
        self._release = np.array([job.release for job in rules.instance.jobs])[self.job]
        self.has_begun = rules.past.has_begun[self._in_instance]
        self.has_transport, self._transport = self._transports()
        self._has_setup, self._setup = self._setups()

    def _sorted_by_turn(self, schedules: Sequence[Schedule]) -> Indices:
        # Of two operations that start together, one of zero length comes first, unless the turns say otherwise.
        count = len(self.rules.job)
        stated_turns = np.array([each.order or np.zeros(count, np.int64) for each in schedules])
        in_schedule = np.lexsort(((self.start + self.end).reshape(-1, count), stated_turns))
        return (in_schedule + self.operations[::count, None]).ravel()

    def _machine_predecessors(self) -> Indices:
        schedule = self.operations // len(self.rules.job)
        sequence = schedule * len(self.rules.instance.machines) + self.machine
        ordered = self.in_turn[np.argsort(sequence[self.in_turn], kind="stable")]
        follows = sequence[ordered[1:]] == sequence[ordered[:-1]]
        predecessor = np.full(len(ordered), -1)
        predecessor[ordered[1:][follows]] = ordered[:-1][follows]
        return predecessor

    def _transports(self) -> tuple[Flags, Floats]:
        """Return whether each operation's job travels to it, and for how many hours."""
        transport = self.rules.instance.transport
        if transport is None:
            return np.zeros(len(self.job), np.bool_), np.zeros(len(self.job))
        origin = np.where(np.roll(self.has_begun, 1), self.rules.past.job_place[self.job], np.roll(self.machine, 1))
        travels = ~self.begins_job & ~self.has_begun & (origin != self.machine)
        return travels, np.where(travels, transport.times[origin, self.machine], 0.0)

    def _setups(self) -> tuple[Flags, Floats]:
        """Return whether each operation's machine is set up for it, and for how many hours."""
        before = self.machine_predecessor
        job_before = np.where(self.has_begun[before], self.rules.past.machine_job[self.machine], self.job[before])
        changes_job = (before >= 0) & ~self.has_begun & (job_before != self.job)
        has_setup, hours = np.zeros(len(self.job), np.bool_), np.zeros(len(self.job))
        for k, machine in enumerate(self.rules.instance.machines):
            if machine.setup_times is not None:
                ops = np.flatnonzero(changes_job & (self.machine == k))
                has_setup[ops] = True
                hours[ops] = machine.setup_times[job_before[ops], self.job[ops]]
        return has_setup, hours

    def _departure(self, op: Any) -> Any:
        """Return when the job of an operation that is not its first can set out for it."""
        return np.maximum(self.end[op - 1], np.where(self.has_begun[op], 0.0, self.rules.past.job_free[self.job[op]]))

    def _machine_free(self, op: Any) -> Any:
        """Return when the machine can begin to set up or to wait for an operation."""
        before = self.machine_predecessor[op]
        resumes = np.where(self.has_begun[op], 0.0, self.rules.past.machine_free[self.machine[op]])
        return np.maximum(np.where(before < 0, 0.0, self.end[before]), resumes)

    def job_ready(self, op: Any) -> Any:
        """Return when the job is released, or else has ended its previous operation and has arrived."""
        return np.where(self.begins_job[op], self._release[op], self._departure(op) + self._transport[op])

    def machine_ready(self, op: Any) -> Any:
        """Return when the machine has ended its previous operation and is set up."""
        return self.rules.setup_end(self.machine[op], self._machine_free(op), self._setup[op])

    def machine_resumes(self, op: Any) -> Any:
        """Return the hour before which the history keeps an operation off its machine. A fixed one needs no restart."""
        past = self.rules.past
        is_fixed = self.rules.is_fixed[self._in_instance[op]]
        resumes = np.where(is_fixed, past.machine_free[self.machine[op]], past.machine_ready[self.machine[op]])
        return np.where(self.has_begun[op], 0.0, resumes)

    def earliest_start(self, op: Any) -> Any:
        """Return when the job and the machine are both ready. `ShopRules.first_start` adds calendar and grid."""
        return np.maximum(np.maximum(self.job_ready(op), self.machine_ready(op)), self.machine_resumes(op))

    def move(self, op: int, start: float) -> None:
        """Give an operation another start. It keeps its turn."""
        self.start[op] = start
        self.end[op] = self.rules.end(self._in_instance[op], self.machine[op], self.level[op], start)

    def turns(self) -> Indices:
        """Return each operation's place in its machine's sequence, from 0."""
        before = self.machine_predecessor.tolist()
        turns = [0] * len(before)
        for op in self.in_turn.tolist():
            if before[op] >= 0:
                turns[op] = turns[before[op]] + 1
        return np.array(turns)

    def lateness(self) -> Floats:
        """Return the hours by which each job ends after its due date, with a row per schedule."""
        ends = self.end[np.roll(self.begins_job, -1)].reshape(-1, len(self.rules.due))
        return np.maximum(ends - self.rules.due, 0.0)

    def _waits(self) -> tuple[Indices, Floats]:
        """Return the operations for which a machine waits while it is on, and when each wait begins."""
        free = self.machine_ready(self.operations)
        is_on = (self.machine_predecessor >= 0) | (self.rules.instance.idle_from == "zero")
        ops = self.operations[(self.start > free) & is_on & ~self.has_begun]
        return ops, free[ops]

    def switch_offs(self) -> SwitchOffs:
        """Return the waits that are spent switched off: those that hold a restart which is cheaper than idling."""
        waiting, free = self._waits()
        found = [SwitchOffs(waiting[:0], free[:0], free[:0])]
        for k, machine in enumerate(self.rules.instance.machines):
            if restart := machine.restart:
                calendar = self.rules.calendars[k].open
                is_here = self.machine[waiting] == k
                ops, off = waiting[is_here], free[is_here]
                end = self.start[ops]
                on = np.maximum(calendar.start_of(end, restart.time), off)
                fits = calendar.open_hours(end) - calendar.open_hours(off) >= restart.time - SLACK
                idling = machine.idle_power * self._open_price(k, off, end)
                restarting = restart.power * self._open_price(k, on, end)
                is_off_already = self.rules.past.is_off[k] & (off <= self.rules.instance.now + SLACK)
                is_off = fits & (is_off_already | (restarting < idling))
                found.append(SwitchOffs(ops[is_off], off[is_off], on[is_off]))
        return SwitchOffs(*_joined(found))

    def _open_price(self, machine: int, start: Floats, end: Floats) -> Any:
        """Return what one kilowatt costs in a machine's open hours, for each of some stretches of time."""
        owner, starts, ends = self.rules.calendars[machine].open.pieces(start, end)
        return np.bincount(owner, self.rules.paid_until(ends) - self.rules.paid_until(starts), len(start))

    def activities(self) -> ActivityColumns:
        """Return all that draws power, with its cost."""
        uncut = [*self._past_activities(), *self.uncut_activities().items()]
        parts = [self._in_open_hours(kind, part) for kind, part in uncut]
        kind = np.repeat([KINDS.index(name) for name, _ in uncut], [len(part.operation) for part in parts])
        columns = _joined(parts)
        order = np.argsort(_Stretches(*columns).operation, kind="stable")
        op, machine, start, end, power = (column[order] for column in columns)
        cost = power * (self.rules.paid_until(end) - self.rules.paid_until(start))
        return ActivityColumns(kind[order], machine, self.job[op], op, start, end, power, cost)

    def _past_activities(self) -> Iterator[tuple[Kind, _Stretches]]:
        """Yield the history's activities by kind, once for each schedule."""
        first_ops = self.operations[:: len(self.rules.job)]
        for kind, (ops, *columns) in self.rules.past_activities.items():
            repeated = (np.tile(column, len(first_ops)) for column in columns)
            yield kind, _Stretches(np.add.outer(first_ops, ops).ravel(), *repeated)

    def uncut_activities(self) -> dict[Kind, _Stretches]:
        """Return the activities from their starts to their ends, closed periods included, but not the history."""
        machines, transport = self.rules.instance.machines, self.rules.instance.transport
        setup_power = np.array([each.setup_power for each in machines])[self.machine]
        idle_power = np.array([each.idle_power for each in machines])[self.machine]
        restart_power = np.array([each.restart.power if each.restart else 0.0 for each in machines])[self.machine]
        processing_power = self.rules.power(self._in_instance, self.machine, self.level)

        carried = self.operations[self.has_transport]
        transport_power = np.full(len(carried), transport.power if transport else 0.0)
        set_up = self.operations[self._has_setup]
        setup_start = self._machine_free(set_up)
        waiting, free = self._waits()
        restarted, _, on = self.switch_offs()
        stays_on = ~np.isin(waiting, restarted)
        idled_for = waiting[stays_on]

        def stretches(ops: Indices, start: Floats, end: Floats, power: Floats) -> _Stretches:
            return _Stretches(ops, self.machine[ops], start, end, power)

        return {
            "transport": stretches(carried, self._departure(carried), self.job_ready(carried), transport_power),
            "setup": stretches(set_up, setup_start, self.machine_ready(set_up), setup_power[set_up]),
            "idle": stretches(idled_for, free[stays_on], self.start[idled_for], idle_power[idled_for]),
            "restart": stretches(restarted, on, self.start[restarted], restart_power[restarted]),
            "processing": stretches(self.operations, self.start, self.end, processing_power),
        }

    def _in_open_hours(self, kind: Kind, activities: _Stretches) -> _Stretches:
        """Cut the closed periods out of the activities of one kind."""
        if kind == "transport":
            return activities
        op, machine, start, end, power = activities
        is_whole = np.ones(len(op), np.bool_)
        pieces = []
        for calendar, rows in self.rules.with_calendars(machine):
            if kind != "processing" or calendar.pauses:
                cut = rows[(end[rows] > start[rows]) & ~calendar.open.holds(start[rows], end[rows])]
                owner, starts, ends = calendar.open.pieces(start[cut], end[cut])
                is_whole[cut] = False
                pieces.append(_Stretches(op[cut[owner]], machine[cut[owner]], starts, ends, power[cut[owner]]))
        whole = _Stretches(op[is_whole], machine[is_whole], start[is_whole], end[is_whole], power[is_whole])
        return _Stretches(*_joined([whole, *pieces]))


def _power_of(instance: Instance, activity: PastActivity) -> float:
    machine = instance.machines[activity.machine]
    if activity.kind == "transport":
        return instance.transport.power if instance.transport else 0.0
    if activity.kind == "restart":
        return machine.restart.power if machine.restart else 0.0
    return machine.setup_power if activity.kind == "setup" else machine.idle_power


def _joined(tables: Iterable[Iterable[Any]]) -> list[Any]:
    """Concatenate tables of the same columns."""
    return [np.concatenate(column) for column in zip(*tables, strict=True)]
