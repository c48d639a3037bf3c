"""The old plan in the new shop: nothing starts earlier or changes its turn, and what is in the way pushes it back."""

import numpy as np

from fjsp_agents.replanning.breakdowns import lost_from
from fjsp_agents.replanning.matching import Places
from fjsp_gym import Decoder, Instance, Schedule
from fjsp_gym.kernels.encodings import solution_from_genes
from fjsp_gym.kernels.problem_data import NONE, ProblemData
from fjsp_gym.kernels.runtime.arrays import Floats, Ints
from fjsp_gym.kernels.solution import Solution
from fjsp_gym.problem.calendar import SLACK

_LAST = 1e12  # hours, and so behind any load or start


def with_turns(places: Places, instance: Instance, schedule: Schedule) -> Places:
    """Number a schedule's places in the order in which they run, if some have no length."""
    if all(place.end > place.start + SLACK for place in places.values()):
        return places
    next_step = [0] * len(instance.jobs)
    numbered = dict(places)
    for turn, job in enumerate(Decoder(instance).encode(schedule).sequence.tolist()):
        numbered[job, next_step[job]] = places[job, next_step[job]]._replace(turn=turn)
        next_step[job] += 1
    return numbered


def planned_turns(shop: ProblemData, planned: Places) -> Ints:
    turn = np.zeros(shop.op_count, np.int32)
    for (job, step), place in planned.items():
        turn[shop.job_first_op[job] + step] = place.turn
    return turn


def planned_genes(instance: Instance, shop: ProblemData, planned: Places) -> tuple[Ints, Floats]:
    """Return each operation's mode and start in the old plan. The mode is NONE if it is new, or that place is gone."""
    mode = np.full(shop.op_count, NONE, np.int32)
    start = np.full(shop.op_count, np.nan)
    lost = lost_from(instance)
    for (job, step), place in planned.items():
        op = shop.job_first_op[job] + step
        start[op] = place.start
        option = shop.option_on[op, place.machine]
        last_hour = lost.get(place.machine, np.inf)
        is_gone = max(place.start, instance.now) >= last_hour or place.end > last_hour + SLACK
        if option != NONE and not is_gone and not shop.is_fixed[op]:
            first, stop = shop.option_first_mode[option : option + 2]
            mode[op] = first + shop.mode_level[first:stop].tolist().index(place.level)
    return mode, start


def kept_plan(
    instance: Instance,
    shop: ProblemData,
    mode: Ints,
    start: Floats,
    turn: Ints | None = None,
    *,
    is_urgent: bool = False,
) -> Solution:
    """Decode the old plan's genes. New work comes last, or if it is urgent as soon as it can.

    `turn` orders the operations that start together.
    """
    start = np.where(shop.is_fixed, shop.op_release, start)
    hour = np.nan_to_num(start, nan=shop.now if is_urgent else _LAST)
    hour = np.where(shop.is_fixed, hour, np.maximum(hour, shop.now))
    for op in np.flatnonzero(shop.job_predecessor != NONE):
        hour[op] = max(hour[op], hour[op - 1])
    sequence = shop.op_job[np.lexsort((start, hour) if turn is None else (turn, start, hour))]
    return solution_from_genes(shop, sequence, _completed(shop, mode, set(lost_from(instance))), np.nan_to_num(start))


def _completed(shop: ProblemData, planned_mode: Ints, lost: set[int]) -> Ints:
    """Give each operation without a mode the top speed of the machine whose load is then the least."""
    mode = planned_mode.copy()
    kept = mode[mode != NONE]
    loads = np.zeros(shop.machine_count)
    np.add.at(loads, shop.mode_machine[kept], shop.mode_hours[kept])
    loads[list(lost)] += _LAST
    top_speed_mode = shop.option_first_mode[1:] - 1
    for op in np.flatnonzero(mode == NONE):
        choices = top_speed_mode[shop.op_first_option[op] : shop.op_first_option[op + 1]]
        mode[op] = choices[np.argmin(loads[shop.mode_machine[choices]] + shop.mode_hours[choices])]
        if not shop.is_fixed[op]:
            loads[shop.mode_machine[mode[op]]] += shop.mode_hours[mode[op]]
    return mode
