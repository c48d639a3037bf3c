"""A complete search for a placement of the fixed operations, for the shops in which the greedy one fails.

It inserts one operation at a time into the machines' sequences, depth first, and times everything as early as possible.
While a fixed operation is late, only an operation inserted into one of the setups that delay it can help. Otherwise it
inserts an operation that a job still lacks. The problem is NP-hard, so the search gives up after a set amount of work.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from fjsp_gym.problem.calendar import SLACK, MachineCalendar
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.present import arrival_after, has_begun, machine_ready_after
from fjsp_gym.problem.runs import Run, fastest_level, processing_hours, turn_of

_MOST_TIMINGS = 500_000  # of one operation each, which is a few seconds
_UNPLACED = -1  # as the machine of a run

Step = tuple[int, int]  # a job, and an operation's index in it
Sequences = tuple[tuple[Step, ...], ...]  # per machine


class _Timetable(NamedTuple):
    sequences: Sequences
    runs: dict[Step, Run]  # also of the unplaced operations that a placed or fixed one follows in its job
    waits_for: dict[Step, Step]  # the predecessor, in its job or on its machine, that is ready last
    delays: dict[Step, float]  # the hours by which the late ones of the fixed operations miss their starts

    @property
    def total_delay(self) -> float:
        return sum(self.delays.values())


class _Insertion(NamedTuple):
    step: Step
    machine: int
    position: int

    def into(self, sequences: Sequences) -> Sequences:
        old = sequences[self.machine]
        new = (*old[: self.position], self.step, *old[self.position :])
        return (*sequences[: self.machine], new, *sequences[self.machine + 1 :])


def search_placement(instance: Instance, calendars: list[MachineCalendar], fixed: list[Run]) -> list[Run] | None:
    """Return a placement's runs, machine by machine, or None if there is none or the search gave up."""
    return _Search(instance, calendars, fixed).run()


class _Search:
    def __init__(self, instance: Instance, calendars: list[MachineCalendar], fixed: list[Run]) -> None:
        self._instance = instance
        self._calendars = calendars
        self._fixed = {(run.job, run.step): run for run in fixed}
        self._timings = 0
        self._seen: set[Sequences] = set()
        # Most times recur from one timetable to the next, and the calendars are slow to ask.
        self._earliest_run = cache(self._work_out_earliest_run)
        self._ready_after = cache(lambda run, job: machine_ready_after(instance, calendars[run.machine], run, job))

    def run(self) -> list[Run] | None:
        root = self._timetable(self._first_sequences(), with_setups=True)
        branches = [iter([root] if root else [])]
        while branches:
            table = next(branches[-1], None)
            if table is None:
                branches.pop()
            elif table.delays:
                branches.append(self._children(table, self._into_setups(table)))
            elif unplaced := [run for run in table.runs.values() if run.machine == _UNPLACED]:
                branches.append(self._children(table, self._places_for(table, min(unplaced, key=turn_of))))
            else:
                return [table.runs[step] for sequence in table.sequences for step in sequence]
        return None

    def _first_sequences(self) -> Sequences:
        """Leave out the fixed operations of zero length that share an instant, since their order is open."""
        sharing = Counter((run.machine, run.start, run.end) for run in self._fixed.values())
        sequences: list[list[Step]] = [[] for _ in self._instance.machines]
        for step, run in self._fixed.items():
            if sharing[run.machine, run.start, run.end] == 1:
                sequences[run.machine].append(step)
        return tuple(map(tuple, sequences))

    def _children(self, parent: _Timetable, insertions: Iterator[_Insertion]) -> Iterator[_Timetable]:
        """Yield the timetables that may still lead to a placement: first those that make progress, then the others."""
        others = []
        for insertion in insertions:
            if self._timings > _MOST_TIMINGS:
                return
            sequences = insertion.into(parent.sequences)
            if sequences in self._seen:
                continue
            self._seen.add(sequences)
            child = self._timetable(sequences, with_setups=True)
            if child is None or (child.delays and self._is_late_without_setups(sequences)):
                continue
            if not child.delays or child.total_delay < parent.total_delay:
                yield child
            else:
                others.append(child)
        yield from others

    def _is_late_without_setups(self, sequences: Sequences) -> bool:
        table = self._timetable(sequences, with_setups=False)
        return table is None or bool(table.delays)

    def _machines_of(self, step: Step) -> list[int]:
        if step in self._fixed:
            return [self._fixed[step].machine]
        job, index = step
        return [option.machine for option in self._instance.jobs[job].operations[index].options]

    def _places_for(self, table: _Timetable, run: Run) -> Iterator[_Insertion]:
        """Yield the positions of an unplaced operation, but none that lies before a fixed start which it would miss."""
        step, places = (run.job, run.step), []
        for machine in self._machines_of(step):
            sequence = table.sequences[machine]
            for position in reversed(range(len(sequence) + 1)):
                after = self._fixed.get(sequence[position]) if position < len(sequence) else None
                if after and after.start < run.end - SLACK:
                    break
                free = table.runs[sequence[position - 1]].end if position else 0.0
                places.append((free, _Insertion(step, machine, position)))
        return (insertion for _, insertion in sorted(places))

    def _into_setups(self, table: _Timetable) -> Iterator[_Insertion]:
        """Yield each unplaced operation in each setup on the critical path to the first late operation."""
        placed = {step for sequence in table.sequences for step in sequence}
        step = min(table.delays, key=lambda late: turn_of(table.runs[late]))
        while before := table.waits_for.get(step):
            earlier, later = table.runs[before], table.runs[step]
            if earlier.job != later.job and self._ready_after(earlier, later.job) > earlier.end:
                position = table.sequences[later.machine].index(step)
                for other in self._shortest_detours(earlier, later, placed):
                    yield _Insertion(other, later.machine, position)
            if before in self._fixed:
                return
            step = before

    def _shortest_detours(self, earlier: Run, later: Run, placed: set[Step]) -> list[Step]:
        """Return the unplaced operations that could run between two runs, the most promising first."""
        machine, detours = later.machine, []
        setups = self._instance.machines[machine].setup_times
        assert setups is not None
        for j, job in enumerate(self._instance.jobs):
            self._timings += len(job.operations)
            for index in range(len(job.operations)):
                if (j, index) not in placed and machine in self._machines_of((j, index)):
                    hours = self._hours((j, index), machine)
                    hours += setups[earlier.job, j] if j != earlier.job else 0.0
                    hours += setups[j, later.job] if j != later.job else 0.0
                    detours.append((index, hours, j))
        # An operation early in its job draws few others into the placement.
        return [(j, index) for index, _, j in sorted(detours)]

    def _timetable(self, sequences: Sequences, *, with_setups: bool) -> _Timetable | None:
        """Time the sequences, with each fixed operation at its start even if it is late. Return None for a cycle."""
        machine_of = {step: machine for machine, sequence in enumerate(sequences) for step in sequence}
        machine_before = {step: before for sequence in sequences for before, step in pairwise(sequence)}
        table = _Timetable(sequences, {}, {}, {})
        for goal in (*self._fixed, *machine_of):
            stack = [] if goal in table.runs else [goal]
            while stack:
                step = job, index = stack[-1]
                predecessors = ((job, index - 1) if index else None, machine_before.get(step))
                untimed = next((each for each in predecessors if each and each not in table.runs), None)
                if untimed in stack:
                    return None
                if untimed:
                    stack.append(untimed)
                else:
                    machine = machine_of.get(step, _UNPLACED)
                    self._time(table, stack.pop(), machine, machine_before.get(step), with_setups)
        return table

    def _time(self, table: _Timetable, step: Step, machine: int, before: Step | None, with_setups: bool) -> None:
        self._timings += 1
        job, index = step
        if has_begun(self._instance, self._instance.jobs[job].operations[index]):
            table.runs[step] = self._fixed[step]
            return
        ready = self._instance.jobs[job].release
        if index:
            previous = table.runs[job, index - 1]
            ready = previous.end
            if _UNPLACED not in (previous.machine, machine):
                ready = arrival_after(self._instance, previous, machine)
            table.waits_for[step] = job, index - 1
        if before:
            set_up = self._ready_after(table.runs[before], job) if with_setups else table.runs[before].end
            if set_up > ready:
                ready = set_up
                table.waits_for[step] = before
        run = table.runs[step] = self._earliest_run(step, machine, ready)
        if ready > run.start + SLACK:
            table.delays[step] = ready - run.start

    def _work_out_earliest_run(self, step: Step, machine: int, ready: float) -> Run:
        if step in self._fixed:
            return self._fixed[step]._replace(machine=machine)
        start = max(ready, self._instance.now)
        if machine == _UNPLACED:
            hours = min(self._hours(step, each) for each in self._machines_of(step))
            return Run(start, start + hours, *step, machine, level=0)
        calendar, hours = self._calendars[machine], self._hours(step, machine)
        start = calendar.first_start(start, hours, self._instance.grid)
        end = float(calendar.processing_end(start, hours))
        return Run(start, end, *step, machine, fastest_level(self._instance, machine))

    def _hours(self, step: Step, machine: int) -> float:
        job, index = step
        operation = self._instance.jobs[job].operations[index]
        return processing_hours(self._instance, operation, machine, fastest_level(self._instance, machine))
