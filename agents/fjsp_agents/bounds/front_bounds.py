"""The bounds that go with a front."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fjsp_agents.bounds.cost_bound import WORK_PER_SECOND, cost_bounds, most_work
from fjsp_agents.bounds.job_paths import ascend_paths
from fjsp_agents.bounds.makespan_bound import makespan_bound
from fjsp_agents.bounds.relaxation import ascend
from fjsp_agents.request import Request
from fjsp_gym import InputError, Schedule, load_instance
from fjsp_gym.formats.sources import InstanceSource
from fjsp_gym.kernels.horizon import default_horizon
from fjsp_gym.kernels.problem_data import TOLERANCE, problem_data_of
from fjsp_gym.kernels.runtime.arrays import Floats
from fjsp_gym.kernels.runtime.preparation import prepare
from fjsp_gym.problem.errors import positive_number
from fjsp_gym.problem.feasibility import require_metered
from fjsp_gym.problem.site import known_until

_SHARE = 0.06  # of a budget that is planned for
_MOST_SHARE = 0.09  # at which it stops, on a machine that is slower than planned
_WORK_PER_DECODED_OP = 3  # the bound's work that takes as long
_GRID_DEADLINES = 300  # that are bounded beside the front's own makespans
_MAKESPAN_WORK_DIVISOR = 10  # a search for the makespan has one deadline, whose cost is of little interest
_MOST_WORK = 4e9
_WORK_WITHOUT_SEARCH = 3e8


def makespan_lower_bound(instance: InstanceSource) -> float:
    """Work out a lower bound on the makespan, without a search.

    Args:
        instance: A name such as `"50J8M"`, a path or an `Instance`.

    Returns:
        A makespan in hours that no schedule can beat. The optimum may be longer.

    Raises:
        InputError: If the instance cannot be read.

    Examples:
        >>> from fjsp_agents import makespan_lower_bound
        >>> from fjsp_gym import Instance
        >>> job = {"operations": [{"options": [{"machine": 0, "time": 3}]}]}
        >>> shop = Instance.from_dict({"machines": [{"power": [2]}], "jobs": [job, job]})
        >>> round(makespan_lower_bound(shop), 3)
        6.0
    """
    return makespan_bound(problem_data_of(load_instance(instance)))


def cost_lower_bound(instance: InstanceSource, deadline: float) -> float:
    """Work out a lower bound on the cost of meeting a deadline, by Lagrangian relaxation and without a search.

    Args:
        instance: A name such as `"50J8M"`, a path or an `Instance`.
        deadline: The hour by which a schedule must end.

    Returns:
        A cost that no such schedule can beat. It is infinite if the deadline is under `makespan_lower_bound`, and
        otherwise minus infinity for a shop with a history, which the relaxations do not model.

    Raises:
        InputError: If the instance cannot be read, or the deadline is not above 0 or lies past the last price.

    Examples:
        Three hours at 2 kW and a price of 5:

        >>> from fjsp_agents import cost_lower_bound
        >>> from fjsp_gym import Instance
        >>> job = {"operations": [{"options": [{"machine": 0, "time": 3}]}]}
        >>> shop = Instance.from_dict({"machines": [{"power": [2]}], "jobs": [job]})
        >>> round(cost_lower_bound(shop, deadline=24), 3), cost_lower_bound(shop, deadline=2)
        (30.0, inf)
    """
    loaded = load_instance(instance)
    horizon, _ = known_until(loaded.site, loaded.tariff)
    if positive_number("deadline", deadline) > horizon:
        raise InputError(f"deadline: the prices end at hour {horizon:g}, before {deadline:g}")
    if loaded.site and problem_data_of(loaded).site.is_metered:
        require_metered(loaded.site, deadline, "the deadline is")
    if deadline < makespan_lower_bound(loaded) - 1e-9:
        return math.inf
    if loaded.history:
        return -math.inf
    return float(cost_bounds(loaded, np.array([float(deadline)]), _WORK_WITHOUT_SEARCH)[0])


# Released names, which stay although they sound like optima.
least_makespan = makespan_lower_bound
"""Another name of `makespan_lower_bound`."""
least_cost = cost_lower_bound
"""Another name of `cost_lower_bound`."""


class FrontBounds:
    """The bounds of one solve. It is made before the search, so that it can set its time aside."""

    def __init__(self, request: Request) -> None:
        self._request = request
        budget = request.budget
        self._seconds = budget.limits.get("seconds", math.inf)
        usual = default_horizon(request.shop, makespan_bound(request.shop))
        horizon = min(request.deadline or usual, request.shop.horizon)
        self._work = most_work(request.instance, horizon, min(_SHARE * self._seconds * WORK_PER_SECOND, _MOST_WORK))
        if request.objective == "makespan":
            self._work /= _MAKESPAN_WORK_DIVISOR
        budget.reserve(self._work / WORK_PER_SECOND)
        prepare(ascend, ascend_paths, like=request.shop)
        if request.shop.site.is_metered:
            prepare(ascend, like=problem_data_of(request.instance.replace(site=None)))

    def of(self, front: Sequence[Schedule], proofs: Sequence[dict[str, Any]]) -> dict[str, Any]:
        """Bound a front. `cost[i]` holds for every deadline up to `deadline[i]`. `proofs` are a MILP's answers."""
        request = self._request
        fastest = makespan_bound(request.shop)
        if front[0].late:  # the bounds are for schedules that keep their due dates
            return {"makespan": min(fastest, front[0].makespan), "deadline": [], "cost": []}
        deadlines = self._deadlines([schedule.makespan for schedule in front])
        costs = cost_bounds(request.instance, deadlines, *self._work_and_seconds())
        for proof in (each for each in proofs if each.get("bound") is not None):
            if proof["weight"] == 1:
                fastest = max(fastest, proof["bound"])
            else:  # no schedule within a deadline has a longer makespan than that
                implied = (proof["bound"] - proof["weight"] * deadlines) / (1 - proof["weight"])
                costs = np.where(deadlines <= proof["deadline"] + TOLERANCE, np.maximum(costs, implied), costs)
        fastest = min(fastest, front[0].makespan)
        return {"makespan": fastest, "deadline": deadlines.tolist(), "cost": costs.tolist()}

    def _deadlines(self, makespans: list[float]) -> Floats:
        request = self._request
        longest = max(min(request.deadline or 0, request.shop.horizon), makespans[-1])
        deadlines = [*makespans, longest]
        if len(makespans) > 1 and makespans[0] > 0:
            deadlines.extend(np.geomspace(makespans[0], longest, _GRID_DEADLINES))
        return np.unique(np.clip(deadlines, 0, longest))

    def _work_and_seconds(self) -> tuple[float, float]:
        """Return the bound's share of what the search has spent."""
        budget = self._request.budget
        if self._seconds == math.inf:
            searched = _WORK_PER_DECODED_OP * budget.evaluations * self._request.shop.op_count
            return min(self._work, _SHARE * searched), math.inf
        seconds = _MOST_SHARE * min(self._seconds, budget.seconds)
        return min(self._work, seconds * WORK_PER_SECOND), seconds
