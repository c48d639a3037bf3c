"""Following a plan in a shop that turns out otherwise. Every time comes from the checker's rules."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from fjsp_gym import InputError, Instance, Schedule
from fjsp_gym.problem.activities import ShopRules, Timing
from fjsp_gym.problem.calendar import SLACK, MachineCalendar


class Execution:
    """Each operation keeps its machine, its speed and its turn, and starts as soon as it may."""

    def __init__(self, shop: Instance, plan: Schedule, *, start_early: bool) -> None:
        self.rules = ShopRules(shop)
        self.planned = Timing(self.rules, [plan])
        self.schedule = Schedule(
            machine=plan.machine, speed=plan.speed, start=plan.start, order=tuple(self.planned.turns().tolist())
        )
        self.has_begun = np.array([bool(each.fixed and each.fixed.start < shop.now) for each in shop.operations])
        self._waits_for_plan = self.rules.is_fixed | (not start_early)
        self._open_operations = [op for op in _in_order_of_precedence(self.planned) if not self.has_begun[op]]

    def timing_in(self, shop: Instance) -> Timing:
        """Time the plan in a shop with other durations and downtimes."""
        timing = Timing(ShopRules(shop), [self.schedule])
        for op in self._open_operations:
            calendar = timing.rules.calendars[timing.machine[op]]
            timing.move(op, self.start_of(op, float(timing.earliest_start(op)), float(timing.hours[op]), calendar))
        return timing

    def start_of(self, op: int, ready: float, hours: float, calendar: MachineCalendar) -> float:
        """Return when an operation starts whose job and machine are ready at an hour."""
        planned = float(self.planned.start[op])
        if self.has_begun[op]:
            return planned
        if self._waits_for_plan[op]:
            # The planned start may lie off the grid, if it is fixed or was rounded.
            if ready <= planned + SLACK and calendar.first_start(planned, hours, None) == planned:
                return planned
            ready = max(ready, planned)
        shop = self.rules.instance
        restarted = float(self.rules.past.machine_ready[self.planned.machine[op]])  # a fixed start did not wait for it
        return calendar.first_start(max(ready, restarted, shop.now), hours, shop.grid)


def _in_order_of_precedence(timing: Timing) -> list[int]:
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for op, on_machine in enumerate(timing.machine_predecessor.tolist()):
        in_job = -1 if timing.begins_job[op] else op - 1
        sorter.add(op, *(before for before in (on_machine, in_job) if before >= 0))
    try:
        return list(sorter.static_order())
    except CycleError:
        raise InputError("the turns of some operations of no length contradict the order of their jobs") from None
