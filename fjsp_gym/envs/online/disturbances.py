"""Drawing breakdowns and durations."""

from typing import NamedTuple

import numpy as np

from fjsp_gym.kernels.runtime.arrays import Flags, Floats, Ints
from fjsp_gym.problem.scenarios import Breakdowns, Durations

_DRAWS_AT_ONCE = 16  # per machine


class Downtimes(NamedTuple):
    """Breakdowns in the order of their starts, with an array per field."""

    machine: Ints
    start: Floats
    end: Floats

    def select(self, is_chosen: Flags) -> "Downtimes":
        return Downtimes(self.machine[is_chosen], self.start[is_chosen], self.end[is_chosen])

    def periods_of(self, machine: int) -> Floats:
        return np.column_stack([self.start, self.end])[self.machine == machine]


NO_DOWNTIMES = Downtimes(np.zeros(0, np.int32), np.zeros(0), np.zeros(0))


def draw_downtimes(settings: Breakdowns, working_from: Floats, until: float, rng: np.random.Generator) -> Downtimes:
    """Draw each machine's breakdowns from its hour on. The draws for a longer time begin with those for a shorter."""
    blocks: list[Floats] = []
    last_end = working_from
    while not blocks or last_end.min() < until:
        means = np.tile([[settings.mean_uptime], [settings.mean_repair]], (_DRAWS_AT_ONCE, len(working_from)))
        blocks.append(last_end + np.cumsum(rng.exponential(means), axis=0))
        last_end = blocks[-1][-1]
    edges = np.concatenate(blocks)
    start, end = edges[::2].ravel(), edges[1::2].ravel()
    machine = np.resize(np.arange(len(working_from), dtype=np.int32), len(start))
    order = np.argsort(start, kind="stable")
    order = order[(start[order] < until) & (end[order] > start[order])]
    return Downtimes(machine[order], start[order], end[order])


def redraw_downtimes(
    settings: Breakdowns, old: Downtimes, working_from: Floats, now: float, until: float, rng: np.random.Generator
) -> Downtimes:
    """Keep the breakdowns that have begun, with new ends for those that last, and draw the later ones anew."""
    machine, start, end = old.select(old.start <= now)
    end = np.where(end > now, now + rng.exponential(settings.mean_repair, len(end)), end)
    working_from = np.maximum(working_from, now)
    np.maximum.at(working_from, machine, end)
    later = draw_downtimes(settings, working_from, until, rng)
    return Downtimes(
        np.concatenate([machine, later.machine]), np.concatenate([start, later.start]), np.concatenate([end, later.end])
    )


def draw_factors(settings: Durations, count: int, rng: np.random.Generator) -> Floats:
    """Draw the factors by which some operations take longer than stated."""
    return rng.lognormal(-(settings.spread**2) / 2, settings.spread, count)
