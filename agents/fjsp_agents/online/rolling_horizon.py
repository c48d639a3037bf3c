"""The rolling horizon: the default solver replans on what is known, and the shop follows the plan."""

import time
from bisect import insort
from functools import cache
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from fjsp_agents.budget import Budget
from fjsp_agents.online.following import Plan, follow, new_plan
from fjsp_agents.online.known_shop import KnownShop, Margins, ShopReader
from fjsp_agents.request import Request
from fjsp_agents.solvers.default.solver import EdaDqnPlus
from fjsp_gym import Instance
from fjsp_gym.envs.online.realisation import Realisation
from fjsp_gym.kernels.encodings import solution_from_genes
from fjsp_gym.kernels.horizon import default_horizon
from fjsp_gym.kernels.online.episodes import OnlineEpisode
from fjsp_gym.kernels.problem_data import ProblemData, problem_data_of
from fjsp_gym.kernels.runtime.arrays import Ints
from fjsp_gym.kernels.runtime.preparation import prepare
from fjsp_gym.kernels.solution import Solution
from fjsp_gym.problem.model import NUMERIC, Amount, Count, Model


class RollingHorizon(Model):
    """A baseline for `FJSPOnline-v0` that `play_online` runs: the default solver replans on what is known.

    It replans when a start is possible and an order has arrived, a machine has failed or been repaired, prices have
    been published, or the shop has fallen behind. Each search sets out from the last plan.

    Attributes:
        evaluations: The solver's budget for each replan.
        due_margin: The plan aims to end each job early by this share of its work left.
        delay_cost: What the plan pays for putting off a mean operation by an hour, as a share of a mean job's late
            cost. Like the margin, it keeps room for the orders that are not known.
        patience: A machine is kept free if its next planned operation is due within this share of the hours of
            another that could start. At 0 the plan only gives priorities.
        earliness: The hours by which an operation may start before its planned hour, where prices vary.
        tolerated_delay: The delay of a queued operation, in mean operations, at which the plan is made anew.

    Examples:
        >>> from fjsp_agents import RollingHorizon, play_online
        >>> result = play_online(RollingHorizon(evaluations=200), scenario={"orders": {"jobs": 5}})
        >>> result.details["online"]["replans"] >= 1
        True
    """

    evaluations: Count = 3000
    due_margin: Amount = 0.0
    delay_cost: Amount = 0.01
    patience: Annotated[float, Field(ge=0, le=1), NUMERIC] = 0.3
    earliness: Amount = 0.25
    tolerated_delay: Amount = 1.0


ROLLING_HORIZONS = {
    "rolling-horizon": RollingHorizon(),
    "rolling-horizon-generous": RollingHorizon(evaluations=20_000),
}


class RollingRun(NamedTuple):
    replans: int
    seconds: float  # of the processor, without compiling


def run_rolling_horizon(settings: RollingHorizon, drawn: Realisation, episode: OnlineEpisode) -> RollingRun:
    """Play an episode from its beginning to its end."""
    shop = episode.data.shop
    reader = ShopReader(drawn, episode, Margins(settings.due_margin, settings.delay_cost))
    plan = new_plan(shop.op_count, shop.machine_count, settings.patience, settings.tolerated_delay)
    prepare(follow, like=shop)
    _prepare_solver()
    replans = 0
    began = time.thread_time()
    while follow(episode.data, episode.simulation, plan):
        known = reader.read()
        _place_new_operations(plan, known, shop)
        _improve(plan, known, shop, settings, seed=replans)
        replans += 1
    return RollingRun(replans, time.thread_time() - began)


@cache
def _prepare_solver() -> None:
    job = {"due": 0, "late_cost": 1, "operations": [{"options": [{"machine": 0, "time": 1}]}]}
    instance = Instance.from_dict({"machines": [{"power": [1]}], "jobs": [job]})
    _search(instance, problem_data_of(instance), (), evaluations=1, seed=0)


def _place_new_operations(plan: Plan, known: KnownShop, shop: ProblemData) -> None:
    """Put each operation that has no place yet into the gap in which it ends soonest, at top speed."""
    is_new = plan.start[known.ops] == np.inf
    if not is_new.any():
        return
    busy = [[(-np.inf, free)] for free in known.machine_free.tolist()]
    for op in known.ops[~is_new].tolist():
        mode = plan.mode[op]
        insort(busy[shop.mode_machine[mode]], (plan.start[op], plan.start[op] + shop.mode_hours[mode]))
    job_end: dict[int, float] = {}
    for op, ready in zip(known.ops[is_new].tolist(), known.job_ready[is_new].tolist(), strict=True):
        job = shop.op_job[op]
        places = []
        for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
            mode = shop.option_first_mode[option + 1] - 1
            start = _first_gap(busy[shop.mode_machine[mode]], job_end.get(job, ready), shop.mode_hours[mode])
            places.append((start + shop.mode_hours[mode], start, mode))
        job_end[job], plan.start[op], plan.mode[op] = min(places)
        insort(busy[shop.mode_machine[plan.mode[op]]], (plan.start[op], job_end[job]))


def _first_gap(busy: list[tuple[float, float]], ready: float, hours: float) -> float:
    for start, end in busy:
        if ready + hours <= start:
            break
        ready = max(ready, end)
    return ready


def _improve(plan: Plan, known: KnownShop, shop: ProblemData, settings: RollingHorizon, seed: int) -> None:
    """Let the default solver search from the plan, and put the cheapest schedule that it finds in its place."""
    ahead = problem_data_of(known.instance).replace(has_further_rules=True)  # so that one build serves every replan
    count = len(known.ops)
    # An operation has the same modes in both shops, in the same order.
    mode_shift = _first_modes(shop)[known.ops] - _first_modes(ahead)[:count]
    mode = _first_modes(ahead)
    mode[:count] = plan.mode[known.ops] - mode_shift
    start = np.zeros(ahead.op_count)
    start[:count] = np.maximum(plan.start[known.ops] - known.origin, 0.0)
    is_marker = np.arange(ahead.op_count) >= count
    sequence = ahead.op_job[np.lexsort((start, ~is_marker))]
    old_plans = [solution_from_genes(ahead, sequence, mode, np.zeros_like(start))]
    if known.has_prices:
        old_plans.append(solution_from_genes(ahead, sequence, mode, start))

    archive = _search(known.instance, ahead, tuple(old_plans), settings.evaluations, seed).archive
    cheapest = archive.slot[archive.size - 1]
    plan.mode[known.ops] = archive.mode[cheapest, :count] + mode_shift
    plan.start[known.ops] = archive.start[cheapest, :count] + known.origin
    plan.not_before[known.ops] = plan.start[known.ops] - settings.earliness if known.has_prices else 0.0


def _first_modes(shop: ProblemData) -> Ints:
    return shop.option_first_mode[shop.op_first_option[:-1]]


def _search(
    instance: Instance, ahead: ProblemData, old_plans: tuple[Solution, ...], evaluations: int, seed: int
) -> EdaDqnPlus:
    """Run the default solver without the checks, the bounds and the export of `solve`, which would take longer."""
    budget = Budget(None, evaluations, None)
    request = Request(
        instance=instance,
        shop=ahead,
        seed=seed,
        workers=1,
        objective="cost",
        deadline=max(default_horizon(ahead, 0.0), *(each.makespan for each in old_plans), 1.0),
        settings={},
        budget=budget,
        warm_start=old_plans,
    )
    solver = EdaDqnPlus(request)
    while not (solver.advance() or budget.exhausted):
        pass
    return solver
