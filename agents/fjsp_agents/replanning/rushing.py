"""The old plan with only its late jobs rushed. A search for less lateness would stir up all the other jobs too."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fjsp_agents.solvers.earliest_plan import quick_plan
from fjsp_gym.kernels.encodings import solution_from_genes
from fjsp_gym.kernels.problem_data import NONE, TOLERANCE, ProblemData
from fjsp_gym.kernels.solution import Solution
from fjsp_gym.problem.calendar import SLACK

_ROUNDS = 6  # a rushed job may make others late, which are rushed in the next round
_MOST_SPEED_UPS = 400
_AHEAD = 1e6  # hours, and so ahead of any job that is not rushed


def rushed_plans(shop: ProblemData, kept: Solution, model: Solution | None = None) -> Iterator[Solution]:
    """Yield plans in which late jobs go first, as they do in a model plan or else wherever they end soonest."""
    is_rushed = np.zeros(shop.job_count, np.bool_)
    plan = kept
    for _ in range(_ROUNDS):
        is_late = shop.is_binding.astype(np.bool_) & (plan.job_end > shop.job_due + SLACK)
        if not (is_late & ~is_rushed).any():
            return
        is_rushed |= is_late
        followed = model or quick_plan(shop, np.where(is_rushed, shop.job_due - _AHEAD, 0.0))
        plan = _with_jobs_first(shop, kept, followed, is_rushed)
        yield plan


def caught_up(shop: ProblemData, plan: Solution) -> Solution:
    """Run the operations that start later than planned at top speed, first things first, until the delay is made up."""
    for _ in range(min(shop.op_count, _MOST_SPEED_UPS)):
        top_speed = shop.option_first_mode[shop.mode_option[plan.mode] + 1] - 1
        is_delayed = (shop.planned_mode != NONE) & (plan.start > shop.planned_start + SLACK)
        candidates = np.flatnonzero(is_delayed & (plan.mode != top_speed))
        if len(candidates) == 0:
            break
        op = candidates[np.argmin(plan.start[candidates])]
        mode = plan.mode.copy()
        mode[op] = top_speed[op]
        plan = solution_from_genes(shop, plan.sequence, mode, plan.not_before)
    return plan


def least_disruptive(shop: ProblemData, kept: Solution, found: Solution, deadline: float) -> Solution:
    """Return what a search found, or the old plan with only its late jobs taken from that, whichever costs less."""
    as_good = (plan for plan in rushed_plans(shop, kept, found) if is_acceptable(plan, found, deadline))
    return min([found, *as_good], key=lambda plan: plan.cost)


def is_acceptable(plan: Solution, rival: Solution, deadline: float) -> bool:
    """Tell whether a plan keeps the power limit and the deadline, and is no later for its due dates than a rival."""
    return not plan.excess and plan.late <= rival.late + SLACK and plan.makespan <= deadline + TOLERANCE


def _with_jobs_first(shop: ProblemData, kept: Solution, model: Solution, is_rushed: NDArray[np.bool_]) -> Solution:
    """Decode the past, then the rushed jobs as in the model without its waits, and then the rest of the old plan."""
    is_past = shop.is_fixed & (shop.op_release < shop.now)
    goes_first = is_rushed[shop.op_job] & ~is_past
    position = np.where(goes_first, model.position, kept.position)
    order = np.lexsort((position, ~goes_first, ~is_past))
    mode = np.where(goes_first, model.mode, kept.mode)
    not_before = np.where(goes_first, 0.0, kept.not_before)
    return solution_from_genes(shop, shop.op_job[order], mode, not_before)
