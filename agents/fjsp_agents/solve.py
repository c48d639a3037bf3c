"""`solve`: validate a request, drive a search through its budget, and hand back the front."""

import dataclasses
import os
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fjsp_agents.bounds.front_bounds import FrontBounds
from fjsp_agents.budget import Budget, Progress
from fjsp_agents.front_log import FrontLog
from fjsp_agents.interrupts import deferred_interrupt
from fjsp_agents.policies.sources import PolicySource, load_policy
from fjsp_agents.request import OBJECTIVES, Request
from fjsp_agents.result import Result
from fjsp_agents.solvers.algorithms import DEFAULT_ALGORITHM, Algorithm, choose_algorithm
from fjsp_agents.solvers.base import Solver, front_of, solution_of, true_points
from fjsp_agents.solvers.earliest_plan import earliest_plan, prepare_earliest_plan
from fjsp_agents.solvers.known_plan import front_with
from fjsp_agents.solvers.warm_start import earlier_solutions
from fjsp_gym import InputError, Instance, Schedule, __version__, load_instance, load_schedule
from fjsp_gym.formats.files import StrPath
from fjsp_gym.formats.shops.off_shift import note_work_past_shifts
from fjsp_gym.formats.sources import InstanceSource
from fjsp_gym.formats.stated import stated_details
from fjsp_gym.kernels.problem_data import ProblemData, problem_data_until
from fjsp_gym.kernels.runtime.preparation import prepared_together
from fjsp_gym.kernels.runtime.threads import worker_count
from fjsp_gym.plots.comparisons import audit_for_comparison
from fjsp_gym.problem.checker import BrokenRule, audit_unstated, with_figures
from fjsp_gym.problem.errors import brief, collected_notes, located, note, one_of, positive_number, whole_number
from fjsp_gym.problem.feasibility import require_feasible, require_metered
from fjsp_gym.problem.site import known_until
from fjsp_gym.problem.usage import USAGE, Usage

_REPORT_SECONDS = 0.1


def solve(
    instance: InstanceSource,
    *,
    algorithm: str = DEFAULT_ALGORITHM,
    policy: PolicySource = None,
    seconds: float | None = None,
    evaluations: int | None = None,
    generations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    objective: str = "both",
    deadline: float | None = None,
    warm_start: Result | StrPath | None = None,
    bound: bool = True,
    settings: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], None] | None = None,
    tensorboard: StrPath | None = None,
    baseline: bool | Schedule | StrPath | None = None,
) -> Result:
    """Search for the Pareto front of makespan and electricity cost.

    The search stops at the first of `seconds`, `evaluations` and `generations`, or after 10 seconds if none is given.
    Without a limit in seconds, a seed gives the same front whatever `workers` is. Ctrl-C ends the search early and
    returns the front so far, with `details["stopped"] == "interrupted"`.

    Args:
        instance: A name such as `"50J8M"`, a path or an `Instance`.
        algorithm: One of `ALGORITHMS`.
        policy: Anything that `load_policy` takes. By default, the one that ships with the algorithm. The default
            solver also takes a list, with one policy each of `FJSPTou`, `FJSPSearch` and `FJSPDispatch` at most.
        seconds: A limit on the wall time, which starts after compilation.
        evaluations: A limit on the schedules evaluated, or on as much work in the default solver.
        generations: A limit on the algorithm's generations.
        seed: The seed of the search. It does not affect the instance.
        workers: The number of threads; by default one per core.
        objective: `"both"` for a front; `"makespan"` or `"cost"` for the one best schedule.
        deadline: The longest makespan wanted, in hours. If it is missed, the result holds the fastest schedule found.
        warm_start: An earlier result for the same jobs, or its path, to continue from. Prices, times and powers may
            have changed.
        bound: Also work out lower bounds, in at most a tenth of the budget. A shop with a history gets none.
        settings: The algorithm's own parameters, by name.
        progress: A function that is called with a `Progress` about ten times a second.
        tensorboard: A folder in which to log the front's progress.
        baseline: What the report compares with: a schedule of your own, or its table. True stands for what the shop
            would do anyway, with everything as early as possible, and False for nothing. By default it follows `bound`.
            Your own may miss due dates, lie off the grid or break the power limit. If it keeps the rules and beats a
            schedule that was found, it takes that one's place, except under the paper's algorithm and its rivals.

    Returns:
        The non-dominated schedules that were found, with their bounds and the details of the run. If none keeps all
        binding due dates, it holds one schedule with the least lateness found, whose `late` gives those hours.

    Raises:
        InputError: If an argument is invalid, a file cannot be read, or no schedule is found that ends before the
            prices do.

    Examples:
        >>> from fjsp_agents import solve
        >>> result = solve("10J5M", evaluations=5_000)
        >>> result.fastest.makespan < result.cheapest.makespan
        True
        >>> solve("10J5M", objective="cost", deadline=40, evaluations=5_000).meets_deadline
        True
    """
    began, usage = time.perf_counter(), dataclasses.replace(USAGE)
    sources = list(policy) if isinstance(policy, list | tuple) else [] if policy is None else [policy]
    chosen = choose_algorithm(algorithm, settings, len(sources))
    sources = [chosen.policy] if chosen.policy else sources
    one_of("objective", objective, OBJECTIVES)
    budget = Budget(seconds, evaluations, generations)
    with collected_notes() as notes:
        loaded = load_instance(instance)
    place = instance if isinstance(instance, str | os.PathLike) else loaded.name or "instance"
    deadline = None if deadline is None else positive_number("deadline", deadline)
    with located(place):
        require_feasible(loaded)
        shop = problem_data_until(loaded, deadline)
    request = Request(
        instance=loaded,
        shop=shop,
        seed=whole_number("seed", seed, 0),
        workers=worker_count(workers),
        objective=objective,
        deadline=deadline,
        settings=dict(chosen.settings),
        budget=budget,
        warm_start=() if warm_start is None else earlier_solutions(warm_start, loaded, shop),
    )
    baseline = bound if baseline is None else baseline
    own_plan = None if isinstance(baseline, bool) else _own_plan(loaded, baseline)
    policies = [load_policy(source) for source in sources]
    for each in policies:
        if objective != "makespan" and each.env_arguments.get("objective") == "makespan":
            notes.append(f"the policy {each.name} was trained for the makespan alone, but is to lower the cost too")
            note(notes[-1])
    with prepared_together():
        solver = chosen.new_solver(request, policies)
        bounds = FrontBounds(request) if bound and loaded.history is None else None
        if baseline:
            prepare_earliest_plan(shop)
    with ExitStack() as stack:
        listeners = [progress] if progress else []
        if tensorboard is not None:
            listeners.append(stack.enter_context(FrontLog(tensorboard)))
        stopped = drive(solver, request.shop, budget, listeners)
    searched = budget.seconds
    with located(place):
        front = final_front(solver, request)
    compared = (own_plan or earliest_baseline(request, front)) if baseline else None
    with collected_notes() as further_notes:
        if compared:
            front = _no_worse_than(Schedule.from_dict(compared["schedule"]), front, request, chosen)
        note_work_past_shifts(loaded, front[-1])
    notes += further_notes
    findings = solver.details()
    if bounds:
        findings["bounds"] = bounds.of(front, findings.get("points", ()))
    details = run_details(request, algorithm, stopped, findings)
    details |= stated_details(loaded)
    if notes:
        details["notes"] = notes
    if compared:
        details["baseline"] = compared
    _book(usage, budget, time.perf_counter() - began - min(searched, budget.limits.get("seconds", searched)))
    return Result(loaded, front, details)


def run_details(request: Request, algorithm: str, stopped: str, findings: Mapping[str, Any]) -> dict[str, Any]:
    budget = request.budget
    return {
        "algorithm": algorithm,
        "objective": request.objective,
        "deadline": request.deadline,
        "seed": request.seed,
        "workers": request.workers,
        "budget": budget.limits,
        "stopped": stopped,
        "seconds": round(budget.seconds, 3),
        "evaluations": budget.evaluations,
        "generations": budget.generations,
        **findings,
        "versions": dict(versions()),
    }


def earliest_baseline(request: Request, front: tuple[Schedule, ...]) -> dict[str, Any]:
    return {"kind": "earliest", "schedule": earliest_plan(request.instance, request.limit, front[0]).to_dict()}


def _no_worse_than(
    baseline: Schedule, front: tuple[Schedule, ...], request: Request, algorithm: Algorithm
) -> tuple[Schedule, ...]:
    better = front_with(front, baseline, request)
    if better is front:
        return front
    try:
        audit_unstated(request.instance, baseline)
    except BrokenRule:  # a planner's own may lie off the grid, or break the power limit
        return front
    if not algorithm.adopts_baseline:
        note("the baseline is better than a schedule of this result; the default solver never does worse than it")
        return front
    note("the baseline is better than a schedule that the search found, and takes its place; a larger budget may help")
    return better


def _own_plan(instance: Instance, source: Schedule | StrPath) -> dict[str, Any]:
    if not isinstance(source, Schedule | str | os.PathLike):
        raise InputError(f"baseline must be True, False, a Schedule or the path of its table, not {brief(source)}")
    name = "baseline" if isinstance(source, Schedule) else Path(source).name
    schedule = source if isinstance(source, Schedule) else load_schedule(instance, source)
    with located(name):
        audit, _ = audit_for_comparison(instance, schedule)
    return {"kind": "table", "source": name, "schedule": with_figures(schedule, audit).to_dict()}


def _book(before: Usage, budget: Budget, setup_seconds: float) -> None:
    """A solve counts by its own budget, whatever it called, and never as more than it was given."""
    for name in ("evaluations", "generations"):
        spent = getattr(budget, name)
        setattr(USAGE, name, getattr(before, name) + min(spent, budget.limits.get(name, spent)))
    USAGE.setup_seconds = before.setup_seconds + setup_seconds


@cache
def versions() -> dict[str, str]:
    return {"fjsp-gym": __version__, **{name: version(name) for name in ("numba", "numpy")}}


def drive(solver: Solver, shop: ProblemData, budget: Budget, listeners: list[Callable[[Progress], None]]) -> str:
    """Return why it stopped."""
    reported = 0.0
    with deferred_interrupt(budget.interrupted) as interrupted:
        budget.start()
        while True:
            try:
                stopped = solver.advance()
            except KeyboardInterrupt:
                if solver.archive.size == 0:
                    raise
                interrupted.set()
            stopped = "interrupted" if interrupted.is_set() else stopped or budget.exhausted
            if listeners and (stopped or time.perf_counter() - reported >= _REPORT_SECONDS):
                reported = time.perf_counter()
                report = Progress(budget.share, budget.seconds, budget.evaluations, true_points(solver.archive, shop))
                for listener in listeners:
                    listener(report)
            if stopped:
                return stopped


def final_front(solver: Solver, request: Request) -> tuple[Schedule, ...]:
    archive, shop = solver.archive, request.shop
    if shop.site.has_limit and (excess := solution_of(archive, shop, 0).excess):
        raise InputError(
            f"site.limit: no schedule was found that keeps the power limit; the best draws {excess:.4g} kWh too much. "
            "Idling machines, the base load and fixed operations count too. Raise the limit, or give a larger budget"
        )
    if not shop.is_priced(makespan := true_points(archive, shop)[0, 0]):
        site = request.instance.site
        known, key = known_until(site, request.instance.tariff)
        if site and makespan <= known:
            require_metered(site, makespan, "the fastest schedule found ends at")
            raise InputError(
                f"the fastest schedule found takes {makespan:g} hours, but the power was metered only until hour "
                f"{shop.horizon:g}; give a deadline after that, or a larger budget"
            )
        what = "prices" if key == "tariff" else "values"
        fault = f"{key}.end: the {what} end at hour {known:g}, but the fastest schedule found takes {makespan:g} hours"
        if request.deadline is not None and makespan > request.deadline:
            raise InputError(
                f"no schedule found meets the deadline of {request.deadline:g} h, and {fault}; give a later deadline "
                f"and more {what}, or a larger budget"
            )
        raise InputError(f"{fault}; give more {what}, or a larger budget")
    return front_of(
        archive, shop, {"both": slice(None), "makespan": slice(1), "cost": slice(-1, None)}[request.objective]
    )
