"""Where the delay of an operation's end arose.

Its *critical chain* leads back through the operations that each held up the next, to one that nothing held up. On it,
an overrun or a breakdown adds some working hours. Of those, only as many count as every later operation of the chain
was held up, since the plan's slack took the rest. The *cause* is that which counts most.
"""

from collections.abc import Iterator
from copy import copy
from typing import Literal, NamedTuple

import numpy as np

from fjsp_agents.simulation.execution import Execution
from fjsp_gym.problem.activities import Timing
from fjsp_gym.problem.calendar import SLACK

CauseKind = Literal["overrun", "breakdown"]


class Disturbance(NamedTuple):
    kind: CauseKind
    machine: int
    operation: int | None  # that overran


class Delay(NamedTuple):
    disturbance: Disturbance
    hours: float


class DelayTracer:
    """Traces the delays of one future, against the plan's run when nothing is disturbed."""

    def __init__(self, execution: Execution, undisturbed: Timing, actual: Timing) -> None:
        self._execution = execution
        self._undisturbed = undisturbed
        self._actual = actual
        self._without_breakdowns = copy(undisturbed)  # the planned calendars, after the actual ends
        self._without_breakdowns.end = actual.end

    def cause_of(self, op: int) -> Delay | None:
        delays = (delay for delay in self._delays_on_chain(op) if delay.hours > 0)
        return max(delays, key=lambda delay: delay.hours, default=None)

    def _delays_on_chain(self, op: int) -> Iterator[Delay]:
        passed_on = np.inf
        while op >= 0 and passed_on > SLACK:
            for disturbance, hours in self._added_at(op):
                yield Delay(disturbance, min(hours, passed_on))
            passed_on = min(passed_on, self._held_up_for(op))
            op = self._critical_predecessor(op)

    def _added_at(self, op: int) -> Iterator[Delay]:
        """Yield the working hours by which an operation's own overrun, and its machine's breakdowns, delay its end."""
        actual = self._actual
        machine = int(actual.machine[op])
        calendar = self._execution.rules.calendars[machine]
        ready = float(self._without_breakdowns.earliest_start(op))

        def end_after(hours: float) -> float:
            return float(calendar.processing_end(self._execution.start_of(op, ready, hours, calendar), hours))

        ends = [end_after(self._undisturbed.hours[op]), end_after(actual.hours[op]), actual.end[op]]
        overrun, breakdown = np.diff(calendar.running.open_hours(np.array(ends))).tolist()
        yield Delay(Disturbance("overrun", machine, op), overrun)
        yield Delay(Disturbance("breakdown", machine, None), breakdown)

    def _held_up_for(self, op: int) -> float:
        """Return the working hours by which an operation would have started sooner, had it been ready in time."""
        actual = self._actual
        calendar = actual.rules.calendars[actual.machine[op]]
        hours = float(actual.hours[op])
        in_time = self._execution.start_of(op, float(self._undisturbed.start[op]), hours, calendar)
        if hours == 0:  # such an operation may start while its machine is closed
            return float(actual.start[op] - in_time)
        return float(calendar.open.open_hours(actual.start[op]) - calendar.open.open_hours(in_time))

    def _critical_predecessor(self, op: int) -> int:
        """Return the operation of its job or of its machine for which an operation waited longer, or -1."""
        actual = self._actual
        if actual.job_ready(op) < actual.machine_ready(op):
            return int(actual.machine_predecessor[op])
        return -1 if actual.begins_job[op] else op - 1
