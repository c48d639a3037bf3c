"""The old plan in the new shop: nothing starts earlier or changes its turn, and what is in the way pushes it back."""

import numpy as np

from fjsp_agents.replanning.breakdowns import lost_machines
from fjsp_agents.replanning.matching import Places
from fjsp_gym import Instance
from fjsp_gym.kernels.decoding import decode
from fjsp_gym.kernels.problem_data import NONE, ProblemData
from fjsp_gym.kernels.runtime.arrays import Floats, Ints
from fjsp_gym.kernels.solution import BufferSizes, Solution, new_solution


def planned_genes(instance: Instance, shop: ProblemData, planned: Places) -> tuple[Ints, Floats]:
    """Each operation's mode and start in the old plan. The mode is NONE if it is new, or that place is gone."""
    mode, start, lost = np.full(shop.op_count, NONE, np.int32), np.full(shop.op_count, np.nan), lost_machines(instance)
    for (job, step), place in planned.items():
        op = shop.job_first_op[job] + step
        option, start[op] = shop.option_on[op, place.machine], place.start
        if option != NONE and place.machine not in lost and not shop.is_fixed[op]:
            first, stop = shop.option_first_mode[option : option + 2]
            mode[op] = first + shop.mode_level[first:stop].tolist().index(place.level)
    return mode, start


def kept_plan(instance: Instance, shop: ProblemData, mode: Ints, start: Floats, *, is_urgent: bool = False) -> Solution:
    """Work without a place goes to the machine with the least load. A new job comes last, or if urgent first."""
    solution, lost = new_solution(BufferSizes.of([shop]), waits=True), lost_machines(instance)
    has_place = mode != NONE
    loads = np.bincount(shop.mode_machine[mode[has_place]], shop.mode_hours[mode[has_place]], shop.machine_count)
    loads = loads + np.isin(range(shop.machine_count), list(lost)) * 1e12
    solution.mode[:] = mode
    for op in np.flatnonzero(~has_place):
        fastest = shop.option_first_mode[shop.op_first_option[op] + 1 : shop.op_first_option[op + 1] + 1] - 1
        chosen = fastest[np.argmin(loads[shop.mode_machine[fastest]] + shop.mode_hours[fastest])]
        solution.mode[op] = chosen
        loads[shop.mode_machine[chosen]] += shop.mode_hours[chosen] * (not shop.is_fixed[op])
    known = np.where(shop.is_fixed, shop.op_release, start)
    key = np.where(
        shop.is_fixed, known, np.maximum(np.nan_to_num(known, nan=shop.now if is_urgent else 1e12), shop.now)
    )
    for op in np.flatnonzero(shop.job_predecessor != NONE):
        key[op] = max(key[op], key[op - 1])
    solution.sequence[:], solution.not_before[:] = shop.op_job[np.lexsort((known, key))], np.nan_to_num(known)
    decode(shop, solution)
    return solution
