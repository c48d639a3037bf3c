"""The last step of a replan: moved operations go back to their old places wherever their moves gain too little."""

from collections.abc import Iterator

import numpy as np

from fjsp_agents.replanning.rushing import is_acceptable
from fjsp_gym.kernels.encodings import solution_from_genes
from fjsp_gym.kernels.problem_data import NONE, TOLERANCE, ProblemData
from fjsp_gym.kernels.runtime.arrays import Flags
from fjsp_gym.kernels.solution import Solution
from fjsp_gym.problem.calendar import SLACK

_MOST_DECODED_OPERATIONS = 2_000_000  # in all trials together
_LARGEST_GROUP = 24  # of operations that can only go back together


def with_moves_undone(shop: ProblemData, plan: Solution, deadline: float) -> Solution:
    """Undo moves while that lowers the cost, which includes the cost of moving, and breaks no further rule."""
    trials = _MOST_DECODED_OPERATIONS // shop.op_count if shop.move_cost else 0
    has_improved = True
    while has_improved:
        has_improved = False
        for op in np.flatnonzero(_is_moved(shop, plan)).tolist():
            for group in _groups(shop, plan, op):
                if trials == 0:
                    return plan
                trials -= 1
                trial = _put_back(shop, plan, group)
                if is_acceptable(trial, plan, deadline) and trial.cost < plan.cost - TOLERANCE * (1 + abs(plan.cost)):
                    plan = trial
                    has_improved = True
                    break
    return plan


def move_count(shop: ProblemData, plan: Solution) -> int:
    """Count the moves that a plan could have avoided, if moves cost anything."""
    return int(_is_moved(shop, plan).sum()) if shop.move_cost else 0


def _is_moved(shop: ProblemData, plan: Solution) -> Flags:
    has_left = (plan.mode != shop.planned_mode) | (np.abs(plan.start - shop.planned_start) > SLACK)
    return has_left & (shop.planned_mode != NONE) & (shop.planned_start >= shop.op_release - SLACK)


def _groups(shop: ProblemData, plan: Solution, op: int) -> Iterator[list[int]]:
    """Yield a moved operation alone, with those that are in the way of its return, and with its whole job."""
    is_moved = _is_moved(shop, plan)
    if not is_moved[op]:
        return
    yield [op]
    group = [op]
    for member in group:  # which grows meanwhile
        if len(group) > _LARGEST_GROUP:
            break
        in_the_way = np.flatnonzero(is_moved & _blocks_return(shop, plan, member)).tolist()
        group += [each for each in in_the_way if each not in group]
    if 1 < len(group) <= _LARGEST_GROUP:
        yield group
    in_job = np.flatnonzero(is_moved & (shop.op_job == shop.op_job[op])).tolist()
    if len(in_job) > 1 and in_job[0] == op:
        yield in_job


def _blocks_return(shop: ProblemData, plan: Solution, op: int) -> Flags:
    """Mark the operations that now have an operation's old place, or would be out of turn with it in its job."""
    mode = shop.planned_mode[op]
    start = shop.planned_start[op]
    ends_later = plan.end > start + SLACK
    starts_sooner = plan.start < start + shop.mode_hours[mode] - SLACK
    is_out_of_turn = np.where(np.arange(shop.op_count) < op, ends_later, starts_sooner)
    has_its_place = (plan.machine == shop.mode_machine[mode]) & ends_later & starts_sooner
    return has_its_place | ((shop.op_job == shop.op_job[op]) & is_out_of_turn)


def _put_back(shop: ProblemData, plan: Solution, group: list[int]) -> Solution:
    mode = plan.mode.copy()
    start = plan.start.copy()
    mode[group] = shop.planned_mode[group]
    start[group] = shop.planned_start[group]
    order = np.lexsort((plan.position, start))
    return solution_from_genes(shop, shop.op_job[order], mode, start)
