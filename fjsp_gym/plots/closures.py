"""The closed periods that a picture shows."""

from typing import Literal, NamedTuple

import numpy as np

from fjsp_gym.problem.activities import Floats
from fjsp_gym.problem.calendar import Calendar
from fjsp_gym.problem.instance import Instance, Period


class Closure(NamedTuple):
    """Periods that some machines have in common."""

    kind: Literal["off_shift", "downtime"]
    machines: list[int]
    periods: Floats  # a row of from and to each, merged and in order


def closures_of(instance: Instance, until: float) -> list[Closure]:
    """The periods that begin before an hour. Downtime comes last, to be drawn over the hours off shift."""
    found = []
    for kind in ("off_shift", "downtime"):
        sharing: dict[tuple[Period, ...], list[int]] = {}
        for k, machine in enumerate(instance.machines):
            sharing.setdefault(getattr(machine, kind), []).append(k)
        # Calendars that differ only later on are equal here.
        alike: dict[bytes, Closure] = {}
        for stated, machines in sharing.items():
            periods = Calendar(stated).closed_periods
            if len(periods := periods[periods[:, 0] < until]):
                alike.setdefault(periods.tobytes(), Closure(kind, [], periods)).machines.extend(machines)
        found += [each._replace(machines=sorted(each.machines)) for each in alike.values()]
    return found


def within(periods: Floats, start: float, end: float) -> Floats:
    return np.clip(periods[(periods[:, 1] > start) & (periods[:, 0] < end)], start, end)
