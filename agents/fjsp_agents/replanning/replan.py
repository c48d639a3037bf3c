"""`replan`: keep what is done or running, and plan the rest from the old plan."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from fjsp_agents.budget import Budget, Progress
from fjsp_agents.replanning.breakdowns import breakdowns_left_in, require_a_machine, with_breakdowns
from fjsp_agents.replanning.followed_plan import followed_schedule, loaded_result
from fjsp_agents.replanning.history import actual_times, fix_history
from fjsp_agents.replanning.kept_plan import kept_plan, planned_genes, planned_turns, with_turns
from fjsp_agents.replanning.matching import CarriedPlan, carry_over, places_of, unedited
from fjsp_agents.replanning.moves import changes
from fjsp_agents.replanning.news import NO_NEWS, has_news
from fjsp_agents.replanning.past_activities import with_history
from fjsp_agents.replanning.past_demand import require_past_within_limit
from fjsp_agents.replanning.reinsertion import reinserted_plan, squeezed_plan
from fjsp_agents.replanning.rushing import caught_up, is_acceptable, least_disruptive, rushed_plans
from fjsp_agents.replanning.undoing import move_count, with_moves_undone
from fjsp_agents.request import Request
from fjsp_agents.result import Result
from fjsp_agents.solve import drive, earliest_baseline, final_front, run_details
from fjsp_agents.solvers.base import solution_of
from fjsp_agents.solvers.default.solver import EdaDqnPlus
from fjsp_gym import InputError, Instance, Schedule, Tariff
from fjsp_gym.formats.dates.hours import deadline_hours, hour_of
from fjsp_gym.formats.dates.rotas import periods_from, periods_until
from fjsp_gym.formats.dates.shifts import merged
from fjsp_gym.formats.files import StrPath
from fjsp_gym.formats.prices.renewing import load_prices_on
from fjsp_gym.formats.schedules.actuals import read_actuals
from fjsp_gym.formats.shops.off_shift import note_work_past_shifts
from fjsp_gym.formats.sources import InstanceSource, open_shop_on
from fjsp_gym.formats.stated import stated_details, stated_of, with_stated
from fjsp_gym.kernels.decoding import decode
from fjsp_gym.kernels.encodings import schedule_of
from fjsp_gym.kernels.problem_data import TOLERANCE, ProblemData, problem_data_until
from fjsp_gym.kernels.runtime.arrays import Ints
from fjsp_gym.kernels.runtime.threads import worker_count
from fjsp_gym.kernels.solution import Solution
from fjsp_gym.problem.calendar import SLACK
from fjsp_gym.problem.checker import audit_unstated, with_figures
from fjsp_gym.problem.errors import collected_notes, located, note, positive_number, whole_number
from fjsp_gym.problem.feasibility import require_feasible

Moment = float | str | datetime
_MIN_GAIN = 0.5  # of an operation's mean cost


def replan(
    plan: Result | StrPath,
    now: Moment,
    *,
    schedule: Schedule | int | StrPath | None = None,
    instance: InstanceSource | None = None,
    tariff: Tariff | StrPath | None = None,
    down: Sequence[str] = (),
    up: Sequence[str] = (),
    actuals: StrPath | None = None,
    assume_planned: bool = False,
    deadline: float | str | None = None,
    min_gain: float | None = None,
    seconds: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Keep what is done or running, and find the cheapest way to do the rest, starting from the old plan.

    Work moves only where that gains enough, and not at all if nothing has changed. The result's `details["replan"]`
    lists the operations that were `moved` and `added`, and gives the `saving` against keeping the old plan, which is
    None if that would miss a date.

    Args:
        plan: An earlier result, or its path.
        now: The present, in the plan's hours or as a clock time.
        schedule: The schedule that the shop has followed: a rank on the front, a `Schedule` or the path of its table.
            By default, the recommended one.
        instance: The shop as edited since, with added or cancelled orders. Jobs and machines are matched by name.
            What was stated for the old plan, such as its shifts and how to read its tables, holds for this shop too.
        tariff: New prices: a `Tariff` with the plan's hour 0, or a price file.
        down: The machines that are down, each as `"NAME"`, `"NAME=UNTIL"` or `"NAME=FROM..UNTIL"`. Without a time, it
            is down from now until further notice. The plan's earlier breakdowns hold unless one of these replaces them.
        up: The machines that work again from now on. Their breakdowns end, and those announced are withdrawn.
        actuals: A table of what has really begun, with its times. What it does not list has not begun.
        assume_planned: Take what that table does not list to have run as planned, where it could.
        deadline: The longest makespan wanted, in hours or as a date. By default, the end of the old plan, or as much
            later as the changes push it within that plan's own deadline.
        min_gain: What moving an operation must save, in the tariff's currency. By default, half an operation's
            mean cost. With 0, every operation is free to move, even if nothing has changed.
        seconds: A limit on the wall time; 10 if no limit is given.
        evaluations: A limit on the work, as in `solve`.
        seed: The seed of the search.
        workers: The number of threads; by default one per core.
        progress: A function that is called with a `Progress` about ten times a second.

    Returns:
        A result with one schedule. Its instance has `now`, and the past as fixed operations and a history, so
        it can be replanned.

    Raises:
        InputError: If an argument or a file is invalid, the actual times clash, or an operation has no machine left.

    Examples:
        >>> from fjsp_agents import replan, solve
        >>> plan = solve("10J5M", evaluations=5_000)
        >>> new = replan(plan, now=5, down=["machine 2=12"], evaluations=5_000)
        >>> min(new.recommended.start[op] for op in new.details["replan"]["moved"]) >= 5
        True
    """
    budget = Budget(seconds, evaluations, None)
    workers = worker_count(workers)
    seed = whole_number("seed", seed, 0)
    old = loaded_result(plan)
    followed = followed_schedule(old, schedule)
    with collected_notes() as notes:
        prices = _new_prices(old.instance, tariff)
        hour = _present_hour(old.instance, prices, now)
        carried = _edited_shop(old, followed, instance, prices, hour)
        planned = carried.places
        dates = stated_of(carried.shop).reading.dates
        edited = with_breakdowns(carried.shop, _listed(down), hour, dates, up=_listed(up), earlier=old.instance)
        rows = None if actuals is None else read_actuals(edited, actuals)
        with located(actuals):
            present = fix_history(edited, planned, hour, rows, assume_planned=assume_planned)
        present = with_history(present, old.instance, followed, carried)
        stated = stated_of(edited)
        present = with_stated(present, stated.replace(breakdowns=breakdowns_left_in(present, stated.breakdowns)))
        require_a_machine(present)
        require_feasible(present)
    given = deadline_hours(deadline, present.tariff, dates)
    shop = problem_data_until(present, max(given or 0.0, followed.makespan))
    mode, start = planned_genes(present, shop, planned)
    turn = planned_turns(shop, planned)
    kept = kept_plan(present, shop, mode, start, turn)
    if kept.excess:
        require_past_within_limit(present, schedule_of(shop, kept))
    if given and given > shop.horizon + TOLERANCE:
        note(f"the prices end at hour {shop.horizon:g}, before the deadline, so no plan goes further")

    latest = given or _standing_deadline(old, hour)
    wanted = given or min(max(followed.makespan, kept.makespan, 1e-6), latest)
    if min_gain is None:
        min_gain = _MIN_GAIN * max(abs(followed.cost), 1e-6) / len(followed.start)
    move_cost = 0.0 if min_gain == 0 else positive_number("min_gain", min_gain)
    searched = shop.with_old_plan(mode, start, move_cost)
    first_plans = _first_plans(present, searched, turn, latest)
    pushed_back = changes(present, planned, schedule_of(shop, kept))
    has_to_search = (
        move_cost == 0
        or any(pushed_back.values())
        or kept.excess
        or (given is not None and given != _searched_until(old))
        or has_news(old.instance, present, min(wanted, shop.horizon))
    )
    if has_to_search and move_cost:
        first_plans += _calm_plans(present, searched, first_plans[0], min(latest, shop.horizon))
    request = Request(
        instance=present,
        shop=searched,
        seed=seed,
        workers=workers,
        objective="cost",
        deadline=wanted,
        settings={},
        budget=budget,
        warm_start=first_plans,
    )
    found, details = _search(request, latest, progress) if has_to_search else _unchanged(request, kept)

    details["deadline"] = latest if latest < np.inf else None
    with collected_notes() as further_notes:
        note_work_past_shifts(present, found)
    if notes or further_notes:
        details["notes"] = notes + further_notes
    details["baseline"] = earliest_baseline(request, (found,))
    details |= stated_details(present)
    details["replan"] = {
        "now": present.now,
        **changes(present, planned, found),
        "saving": _saving(kept, found, request.limit),
        "kept": {"makespan": kept.makespan, "cost": kept.cost, "late": kept.late, "moved": len(pushed_back["moved"])},
        "old_makespan": followed.makespan,
        "min_gain": min_gain,
        "searched_until": wanted if has_to_search else _searched_until(old),
        "actual": actual_times(present, planned, rows),
    }
    return Result(present, (found,), details)


def _listed(texts: Sequence[str]) -> Sequence[str]:
    return [texts] if isinstance(texts, str) else texts


def _new_prices(old: Instance, tariff: Tariff | StrPath | None) -> Tariff:
    if isinstance(tariff, Tariff):
        return tariff
    return load_prices_on(tariff, old.tariff) if tariff else old.tariff


def _present_hour(old: Instance, prices: Tariff, now: Moment) -> float:
    with located("now"):
        hour = hour_of(now, prices, dates=stated_of(old).reading.dates)
        if not old.now <= hour < prices.horizon:
            raise InputError(f"is hour {hour:g}, but must lie from hour {old.now:g} on, and before the prices end")
    return hour


def _edited_shop(
    old: Result, followed: Schedule, edited: InstanceSource | None, prices: Tariff, now: float
) -> CarriedPlan:
    """Return the shop with its new orders and prices, and the old plan's places in it."""
    planned = places_of(old.instance, followed, old.details.get("replan", {}).get("actual"))
    planned = with_turns(planned, old.instance, followed)
    if edited is None:
        return unedited(old.instance.replace(tariff=prices), planned)
    opened = open_shop_on(edited, prices, old.instance)
    carried = carry_over(old.instance, planned, opened, now)
    return carried._replace(shop=with_stated(_with_past_shifts(carried, old.instance, now), stated_of(opened)))


def _with_past_shifts(carried: CarriedPlan, old: Instance, now: float) -> Instance:
    """Let new shifts hold from now on, since the past was worked under the old ones."""
    machines = list(carried.shop.machines)
    for old_k, k in carried.machines.items():
        old_past, new_past = (periods_until(now, each.off_shift) for each in (old.machines[old_k], machines[k]))
        if old_past != new_past:
            machines[k] = machines[k].replace(off_shift=merged(old_past + periods_from(now, machines[k].off_shift)))
    return carried.shop.replace(machines=machines)


def _searched_until(old: Result) -> float | None:
    """Return the deadline for which the old plan was the cheapest found, or None if it was chosen from a front."""
    if "replan" in old.details:
        return old.details["replan"].get("searched_until")
    return old.details.get("deadline") if old.details.get("objective") == "cost" else None


def _standing_deadline(old: Result, now: float) -> float:
    """Return the old plan's deadline, or infinity if it has none or that has passed."""
    deadline = old.details.get("deadline")
    return deadline if deadline and deadline > now else np.inf


def _first_plans(present: Instance, shop: ProblemData, turn: Ints, latest: float) -> tuple[Solution, ...]:
    """Return the variants of the old plan from which the search starts, the plainest first."""
    mode, start = shop.planned_mode, shop.planned_start
    kept = kept_plan(present, shop, mode, start, turn)
    new_work_first = kept_plan(present, shop, mode, start, turn, is_urgent=True)
    # Without its waits, it may keep dates that the others miss.
    without_waits = kept_plan(present, shop, mode, start, turn, is_urgent=True)
    without_waits.not_before[:] = 0.0
    decode(shop, without_waits)
    rushed = [plan for plan in rushed_plans(shop, kept) if plan.makespan <= min(latest, shop.horizon)]
    return kept, new_work_first, without_waits, *rushed


def _calm_plans(present: Instance, shop: ProblemData, kept: Solution, deadline: float) -> tuple[Solution, ...]:
    """Return the variants of the old plan in which a change reaches few operations, if they end by the deadline."""
    delayed = (kept, squeezed_plan(present, shop, kept), *rushed_plans(shop, kept))
    plans = [caught_up(shop, plan) for plan in delayed if plan]
    if reinserted := reinserted_plan(present, shop, kept, deadline):
        plans.append(reinserted)
    return tuple(plan for plan in plans if plan is not kept and plan.makespan <= deadline + TOLERANCE)


def _search(
    request: Request, latest: float, progress: Callable[[Progress], None] | None
) -> tuple[Schedule, dict[str, Any]]:
    """Return the best plan and the details of the run. One that misses due dates may take until the hour `latest`."""
    shop = request.shop
    solver = EdaDqnPlus(request)
    stopped = drive(solver, shop, request.budget, [progress] if progress else [])
    final_front(solver, request)  # which says why, if no schedule is of use
    best = solution_of(solver.archive, shop, solver.archive.size - 1)
    deadline = latest if best.late else request.deadline or latest
    allowed = max(min(deadline, shop.horizon), best.makespan)
    kept = request.warm_start[0]
    best = least_disruptive(shop, kept, best, allowed)
    # A due date may push the end back, where keeping both would move more operations.
    furthest = max(min(latest, shop.horizon), allowed) if kept.late > best.late + SLACK else allowed
    rivals = [
        plan
        for plan in request.warm_start
        if is_acceptable(plan, best, furthest if move_count(shop, plan) < move_count(shop, best) else allowed)
    ]
    best = min([best, *rivals], key=lambda plan: plan.cost)
    found = schedule_of(shop, with_moves_undone(shop, best, max(allowed, best.makespan)))
    found = with_figures(found, audit_unstated(request.instance, found))  # without the cost of moving
    return found, run_details(request, "eda-dqn-plus", stopped, solver.details())


def _unchanged(request: Request, kept: Solution) -> tuple[Schedule, dict[str, Any]]:
    """Return the old plan as `_search` would, without a search."""
    found = schedule_of(request.shop, kept)
    found = with_figures(found, audit_unstated(request.instance, found))
    return found, run_details(request, "eda-dqn-plus", NO_NEWS, {})


def _saving(kept: Solution, found: Schedule, limit: float) -> float | None:
    """Return what the new plan saves against the old one, or None if keeping that would break a further rule."""
    if kept.excess or kept.late > found.late + SLACK or kept.makespan > max(limit, found.makespan):
        return None
    return round(kept.cost - found.cost, 6) + 0.0  # never a negative zero
