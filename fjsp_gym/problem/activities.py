"""When each activity of a schedule takes place, what power it draws and what it costs.

The checker, the tables, the pictures and the report all take the shop's rules from here. Nothing is verified here, and
no code is shared with the kernels.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fjsp_gym.problem.calendar import SLACK, MachineCalendar
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule
from fjsp_gym.problem.tariff import Tariff

Kind = Literal["processing", "setup", "idle", "transport", "restart"]
KINDS: tuple[Kind, ...] = ("processing", "setup", "idle", "transport", "restart")
Indices = NDArray[np.int64]
Floats = NDArray[np.float64]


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


class SwitchOffs(NamedTuple):
    """The waits that a machine spends switched off, with an array per field."""

    operation: Indices  # that it waits for
    off: Floats  # when it is switched off
    on: Floats  # when its restart begins


class StepFunction:
    def __init__(self, steps: Tariff) -> None:
        self._starts, self._values, self._period = (
            np.array(steps.starts),
            np.array(steps.prices),
            steps.repeat * steps.end,
        )
        self._totals = np.append(0.0, np.cumsum(np.diff(self._starts, append=steps.end) * self._values))

    def until(self, hour: Any) -> Any:
        """Its integral from hour 0."""
        cycles, hour = np.divmod(hour, self._period) if self._period else (0.0, hour)
        step = np.maximum(np.searchsorted(self._starts, hour, side="right") - 1, 0)
        return cycles * self._totals[-1] + self._totals[step] + self._values[step] * (hour - self._starts[step])


class ShopRules:
    """An instance as arrays. Each method takes numbers, or arrays of them."""

    def __init__(self, instance: Instance) -> None:
        self.instance, machines, tariff = instance, instance.machines, instance.tariff
        self.job = np.repeat(np.arange(len(instance.jobs)), [len(job.operations) for job in instance.jobs])
        options = [(op, option) for op, each in enumerate(instance.operations) for option in each.options]
        self._time = np.array([option.time for _, option in options])
        self._load = np.array([option.load for _, option in options])
        self._option = np.zeros((len(self.job), len(machines)), np.int32)
        self._option[[op for op, _ in options], [option.machine for _, option in options]] = np.arange(len(options))
        self._first_level = np.cumsum([0, *(len(machine.speeds) for machine in machines)])
        self._speed = np.concatenate([machine.speeds for machine in machines])
        self._power = np.concatenate([machine.power for machine in machines])
        self.paid_until = StepFunction(tariff).until  # what one kilowatt has cost since hour 0
        self.calendars = [MachineCalendar(machine) for machine in machines]
        self._closing = [k for k, each in enumerate(self.calendars) if not each.open.is_always_open]
        self.due = np.array([np.inf if job.due is None else job.due for job in instance.jobs])
        self.late_cost = np.array([job.late_cost or 0.0 for job in instance.jobs])
        self.is_binding = np.array([job.late_cost is None for job in instance.jobs])

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """Those that can occur in this shop."""
        return KINDS if any(machine.restart for machine in self.instance.machines) else KINDS[:-1]

    def hours(self, op: Any, machine: Any, level: Any) -> Any:
        return self._time[self._option[op, machine]] / self._speed[self._first_level[machine] + level]

    def end(self, op: Any, machine: Any, level: Any, start: Any) -> Any:
        return self._on_calendars(MachineCalendar.processing_end, machine, start, self.hours(op, machine, level))

    def setup_end(self, machine: Any, free: Any, hours: Any) -> Any:
        return self._on_calendars(lambda calendar, *times: calendar.open.end_of(*times), machine, free, hours)

    def first_start(self, op: int, machine: int, level: int, ready: float) -> float:
        """The earliest start of an operation that is not fixed, once its job and its machine are ready."""
        hours, instance = float(self.hours(op, machine, level)), self.instance
        return self.calendars[machine].first_start(max(ready, instance.now), hours, instance.grid)

    def with_calendars(self, machine: Indices) -> Iterator[tuple[MachineCalendar, Indices]]:
        """Each calendar that closes at times, and the places in `machine` that have it."""
        for k in self._closing:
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
        self.rules, instance, count = rules, rules.instance, len(rules.job)
        self.operations = np.arange(len(schedules) * count)
        self._in_instance = self.operations % count
        self.job = rules.job[self._in_instance]
        self.machine = np.concatenate([np.fromiter(each.machine, np.int64) for each in schedules])
        self.level = np.concatenate([np.fromiter(each.speed, np.int64) for each in schedules])
        self.start = np.concatenate([np.fromiter(each.start, np.float64) for each in schedules])
        self.hours = rules.hours(self._in_instance, self.machine, self.level)
        self.end = rules.end(self._in_instance, self.machine, self.level, self.start)

        # Of two operations that start together, one of zero length comes first, unless the turns say otherwise.
        stated_turns = np.array([each.order or np.zeros(count, np.int64) for each in schedules])
        in_turn = np.lexsort(((self.start + self.end).reshape(-1, count), stated_turns))
        self.in_turn = (in_turn + self.operations[::count, None]).ravel()
        sequence = self.operations // count * len(instance.machines) + self.machine
        ordered = self.in_turn[np.argsort(sequence[self.in_turn], kind="stable")]
        follows = sequence[ordered[1:]] == sequence[ordered[:-1]]
        self.machine_predecessor = np.full(len(ordered), -1)
        self.machine_predecessor[ordered[1:][follows]] = ordered[:-1][follows]

        self.begins_job = (self._in_instance == 0) | (self.job != np.roll(self.job, 1))
        self._release = np.array([job.release for job in instance.jobs])[self.job]
        came_from = np.roll(self.machine, 1)
        self.has_transport = ~self.begins_job & (came_from != self.machine) & (instance.transport is not None)
        self._transport = np.zeros(len(ordered))
        if instance.transport:
            self._transport = np.where(self.has_transport, instance.transport.times[came_from, self.machine], 0.0)

        job_before = self.job[self.machine_predecessor]
        changes_job = (self.machine_predecessor >= 0) & (job_before != self.job)
        self._has_setup, self._setup = np.zeros(len(ordered), bool), np.zeros(len(ordered))
        for k, machine in enumerate(instance.machines):
            if machine.setup_times is not None:
                ops = np.flatnonzero(changes_job & (self.machine == k))
                self._has_setup[ops], self._setup[ops] = True, machine.setup_times[job_before[ops], self.job[ops]]

    def job_ready(self, op: Any) -> Any:
        """When the job is released, or else has ended its previous operation and has arrived."""
        return np.where(self.begins_job[op], self._release[op], self.end[op - 1] + self._transport[op])

    def machine_ready(self, op: Any) -> Any:
        """When the machine has ended its previous operation and is set up."""
        before = self.machine_predecessor[op]
        return np.where(before < 0, 0.0, self.rules.setup_end(self.machine[op], self.end[before], self._setup[op]))

    def earliest_start(self, op: Any) -> Any:
        """When both the job and the machine are ready. `ShopRules.first_start` adds the calendar and the grid."""
        return np.maximum(self.job_ready(op), self.machine_ready(op))

    def move(self, op: int, start: float) -> None:
        """Give an operation another start. It keeps its turn."""
        self.start[op] = start
        self.end[op] = self.rules.end(self._in_instance[op], self.machine[op], self.level[op], start)

    def turns(self) -> Indices:
        """Each operation's place in its machine's sequence, from 0."""
        turns, before = [0] * len(self.operations), self.machine_predecessor.tolist()
        for op in self.in_turn.tolist():
            turns[op] = turns[before[op]] + 1 if before[op] >= 0 else 0
        return np.array(turns)

    def lateness(self) -> Floats:
        """[schedule, job] the hours by which a job ends after its due date."""
        ends = self.end[np.roll(self.begins_job, -1)].reshape(-1, len(self.rules.due))
        return np.maximum(ends - self.rules.due, 0.0)

    def _waits(self) -> tuple[Indices, Floats]:
        """The operations for which a machine waits while it is on, and when each wait begins."""
        free, idles_from_zero = self.machine_ready(self.operations), self.rules.instance.idle_from == "zero"
        ops = self.operations[(self.start > free) & ((self.machine_predecessor >= 0) | idles_from_zero)]
        return ops, free[ops]

    def switch_offs(self) -> SwitchOffs:
        """A wait is spent switched off if it holds a restart, and that is cheaper than idling."""
        rules, (waiting, free) = self.rules, self._waits()
        found = [(waiting[:0], free[:0], free[:0])]
        for k, machine in enumerate(rules.instance.machines):
            if machine.restart:
                ops, off = (each[self.machine[waiting] == k] for each in (waiting, free))
                calendar, end = rules.calendars[k].open, self.start[ops]
                on = np.maximum(calendar.start_of(end, machine.restart.time), off)
                fits = calendar.open_hours(end) - calendar.open_hours(off) >= machine.restart.time - SLACK
                idling, restarting = (self._open_price(k, start, end) for start in (off, on))
                is_off = fits & (machine.restart.power * restarting < machine.idle_power * idling)
                found.append((ops[is_off], off[is_off], on[is_off]))
        return SwitchOffs(*map(np.concatenate, zip(*found, strict=True)))

    def _open_price(self, machine: int, start: Floats, end: Floats) -> Any:
        owner, starts, ends = self.rules.calendars[machine].open.pieces(start, end)
        return np.bincount(owner, self.rules.paid_until(ends) - self.rules.paid_until(starts), len(start))

    def activities(self) -> ActivityColumns:
        """All that draws power, with its cost."""
        rules, instance, every = self.rules, self.rules.instance, self.operations
        carried, set_up = every[self.has_transport], every[self._has_setup]
        (waits, free), (restarts, _, on) = self._waits(), self.switch_offs()
        idles = ~np.isin(waits, restarts)
        transport_power = np.full(len(carried), instance.transport.power if instance.transport else 0.0)
        setup_power, idle_power, restart_power = np.transpose(
            [
                (each.setup_power, each.idle_power, each.restart.power if each.restart else 0.0)
                for each in instance.machines
            ]
        )[:, self.machine]
        # The operations, starts, ends and powers of each kind. An operation may occur in a kind more than once.
        parts: dict[Kind, tuple[Indices, Floats, Floats, Floats]] = {
            "transport": (carried, self.end[carried - 1], self.job_ready(carried), transport_power),
            "setup": (
                set_up,
                self.end[self.machine_predecessor[set_up]],
                self.machine_ready(set_up),
                setup_power[set_up],
            ),
            "idle": (waits[idles], free[idles], self.start[waits[idles]], idle_power[waits[idles]]),
            "restart": (restarts, on, self.start[restarts], restart_power[restarts]),
            "processing": (every, self.start, self.end, rules.power(self._in_instance, self.machine, self.level)),
        }
        parts = {kind: self._in_open_hours(kind, *part) for kind, part in parts.items()}
        kind = np.repeat([KINDS.index(name) for name in parts], [len(part[0]) for part in parts.values()])
        columns = [np.concatenate(column) for column in zip(*parts.values(), strict=True)]
        order = np.argsort(columns[0], kind="stable")
        op, start, end, power = (column[order] for column in columns)
        cost = power * (rules.paid_until(end) - rules.paid_until(start))
        return ActivityColumns(kind[order], self.machine[op], self.job[op], op, start, end, power, cost)

    def _in_open_hours(
        self, kind: Kind, op: Indices, start: Floats, end: Floats, power: Floats
    ) -> tuple[Indices, Floats, Floats, Floats]:
        """Cut the closed periods out of some activities of one kind."""
        is_whole, cut = np.ones(len(op), np.bool_), []
        for calendar, rows in self.rules.with_calendars(self.machine[op]):
            if kind != "transport" and (kind != "processing" or calendar.pauses):
                rows = rows[(end[rows] > start[rows]) & ~calendar.open.holds(start[rows], end[rows])]
                owner, starts, ends = calendar.open.pieces(start[rows], end[rows])
                is_whole[rows] = False
                cut.append((op[rows[owner]], starts, ends, power[rows[owner]]))
        whole = (op[is_whole], start[is_whole], end[is_whole], power[is_whole])
        op, start, end, power = map(np.concatenate, zip(whole, *cut, strict=True))
        return op, start, end, power
