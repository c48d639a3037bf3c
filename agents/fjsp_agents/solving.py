"""`solve`: validate a request, drive a search through its budget, and hand back the front."""

import os
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from importlib import import_module
from importlib.metadata import version
from typing import Any

from fjsp_agents.interrupts import deferred_interrupt
from fjsp_agents.learning.policy_sources import PolicySource, load_policy
from fjsp_agents.result import Result
from fjsp_agents.search.front_log import FrontLog
from fjsp_agents.search.request import OBJECTIVES, Budget, Progress, Request, Search
from fjsp_gym import InputError, Schedule, __version__, load_instance
from fjsp_gym.formats.files import StrPath
from fjsp_gym.formats.sources import InstanceSource
from fjsp_gym.kernels.archive import points_of
from fjsp_gym.kernels.decoder import schedule_from_genes
from fjsp_gym.kernels.runtime.threads import worker_count
from fjsp_gym.kernels.shop import shop_of
from fjsp_gym.problem.errors import located, one_of, positive_number, whole_number
from fjsp_gym.problem.instance import require_enough_prices

_SEARCHES = {"eda-dqn": "fjsp_agents.search.eda_dqn:EdaDqn"}  # imported when chosen
ALGORITHMS = tuple(_SEARCHES)
DEFAULT_ALGORITHM = "eda-dqn"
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
    settings: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], None] | None = None,
    tensorboard: StrPath | None = None,
) -> Result:
    """Find the trade-off between makespan and electricity cost.

    Args:
        instance: a name such as "50J8M", a path or an Instance.
        algorithm: one of ALGORITHMS.
        policy: anything that `load_policy` takes. By default, the one that ships with the algorithm.
        seconds, evaluations, generations: the search stops at the first of these; with none, after 10 seconds.
            Seconds are wall time and start after compilation. Without them, a seed gives the same front whatever
            `workers` is.
        workers: threads; by default one per core.
        objective: "both" for a front; "makespan" or "cost" for the one best schedule.
        deadline: in hours. If it is missed, the result holds the fastest schedule found.
        settings: the algorithm's own parameters, by name.
        progress: called about ten times a second.
        tensorboard: a folder in which to log the front's progress.

    Ctrl-C ends the search early and returns the front so far, with `details["stopped"] == "interrupted"`.
    """
    one_of("algorithm", algorithm, ALGORITHMS)
    one_of("objective", objective, OBJECTIVES)
    budget = Budget(seconds, evaluations, generations)
    loaded = load_instance(instance)
    place = instance if isinstance(instance, str | os.PathLike) else loaded.name or "instance"
    with located(place):
        require_enough_prices(loaded)
    request = Request(
        instance=loaded,
        shop=shop_of(loaded),
        policy=None if policy is None else load_policy(policy),
        seed=whole_number("seed", seed, 0),
        workers=worker_count(workers),
        objective=objective,
        deadline=None if deadline is None else positive_number("deadline", deadline),
        settings=dict(settings or {}),
        budget=budget,
    )
    module, name = _SEARCHES[algorithm].split(":")
    search: Search = getattr(import_module(module), name)(request)
    with ExitStack() as stack:
        listeners = [progress] if progress else []
        if tensorboard is not None:
            listeners.append(stack.enter_context(FrontLog(tensorboard)))
        stopped = _drive(search, budget, listeners)
    details = {
        "algorithm": algorithm,
        "objective": objective,
        "deadline": request.deadline,
        "seed": request.seed,
        "workers": request.workers,
        "budget": budget.limits,
        "stopped": stopped,
        "seconds": round(budget.seconds, 3),
        "evaluations": budget.evaluations,
        "generations": budget.generations,
        **search.details(),
        "versions": {"fjsp-gym": __version__, **{name: version(name) for name in ("numba", "numpy")}},
    }
    with located(place):
        return Result(loaded, _front(search, request), details)


def _drive(search: Search, budget: Budget, listeners: list[Callable[[Progress], None]]) -> str:
    """Return why it stopped."""
    reported = 0.0
    with deferred_interrupt() as interrupted:
        budget.start()
        while True:
            try:
                stopped = search.advance()
            except KeyboardInterrupt:
                if search.archive.size == 0:
                    raise
                interrupted.set()
            stopped = "interrupted" if interrupted.is_set() else stopped or budget.exhausted
            if listeners and (stopped or time.perf_counter() - reported >= _REPORT_SECONDS):
                reported = time.perf_counter()
                report = Progress(budget.share, budget.seconds, budget.evaluations, points_of(search.archive))
                for listener in listeners:
                    listener(report)
            if stopped:
                return stopped


def _front(search: Search, request: Request) -> tuple[Schedule, ...]:
    archive, shop = search.archive, request.shop
    if not shop.is_priced(archive.makespan[0]):
        raise InputError(
            f"tariff.end: the prices end at hour {shop.horizon:g}, but the fastest schedule found takes "
            f"{archive.makespan[0]:g} hours; give more prices, or a larger budget"
        )
    slots = archive.slot[: archive.size]
    slots = {"both": slots, "makespan": slots[:1], "cost": slots[-1:]}[request.objective]
    return tuple(schedule_from_genes(shop, archive.sequence[s], archive.mode[s], archive.start[s]) for s in slots)
