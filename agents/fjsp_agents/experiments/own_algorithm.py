"""A user's function as an algorithm. Nothing is taken on trust: its spending is counted, and its schedules checked."""

import dataclasses
import math
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import moocore
import numpy as np

from fjsp_agents.result import Result
from fjsp_agents.solve import versions
from fjsp_gym import Decoder, Encoding, InputError, Instance, Schedule, check
from fjsp_gym.kernels.problem_data import problem_data_of
from fjsp_gym.problem.checker import with_figures
from fjsp_gym.problem.errors import brief, located
from fjsp_gym.problem.usage import USAGE

_OVERRUN = 1.1
_GRACE = {"seconds": 0.1, "evaluations": 100, "generations": 1}  # about one more generation


def run_function(
    function: Callable[..., Any],
    name: str,
    instance: Instance,
    seed: int,
    limits: Mapping[str, Any],
    settings: Mapping[str, Any],
) -> Result:
    problem_data_of(instance)
    began, before = time.perf_counter(), dataclasses.replace(USAGE)
    found = function(instance, seed=seed, **limits, **settings)
    if isinstance(found, Schedule | Encoding):
        found = [found]
    if not isinstance(found, Result | Iterable):
        raise InputError(f"{name} must return a Result, or Schedules or Encodings, not {brief(found)}")
    items = list(found.front if isinstance(found, Result) else found)
    seconds = max(time.perf_counter() - began - (USAGE.setup_seconds - before.setup_seconds), 0.0)
    details: dict[str, Any] = {"algorithm": name, "seed": seed, "budget": dict(limits), "seconds": round(seconds, 3)}
    for key in ("evaluations", "generations"):
        stated = found.details.get(key) if isinstance(found, Result) else None
        if count := getattr(USAGE, key) - getattr(before, key) or stated:
            details[key] = int(count)
    with located(name):
        return Result(instance, _checked_front(instance, items), details | {"versions": versions()})


def overspending(limits: Mapping[str, float], spent: Mapping[str, float | None]) -> float:
    """How many times its budget a run spent, if that is clearly over it; else 0, or NaN if it was not counted."""
    counts = {key: count for key in limits if (count := spent.get(key)) is not None}
    over = [count / limits[key] for key, count in counts.items() if count > _OVERRUN * limits[key] + _GRACE[key]]
    return max(over, default=0.0 if len(counts) == len(limits) else math.nan)


def overtime(limits: Mapping[str, float], seconds: float) -> float:
    """The same for a user's policy. A solver counts its evaluations, but must wait for a slow one's first schedules."""
    return overspending({"seconds": limits["seconds"]}, {"seconds": seconds}) if "seconds" in limits else 0.0


def spending_cautions(name: str, overspendings: Iterable[float]) -> list[str]:
    factors, cautions = np.array(list(overspendings), float), []
    if over := np.count_nonzero(factors > 0):
        cautions.append(
            f"{over} of the runs of {name} spent more than the budget, up to {np.nanmax(factors):.1f} times as much. "
            "It is not ranked, and its figures do not compare with the others."
        )
    if np.isnan(factors).any():
        cautions.append(
            f"What {name} spent could not be counted, since it does not evaluate through fjsp-gym. It is assumed to "
            "have kept to its budget; one in seconds can always be verified."
        )
    return cautions


def _checked_front(instance: Instance, items: list[Any]) -> tuple[Schedule, ...]:
    if not items:
        raise InputError("returned no schedule")
    decoder, schedules = Decoder(instance), []
    for n, item in enumerate(items):
        with located(f"schedule {n}"):
            if not isinstance(item, Schedule | Encoding):
                raise InputError(f"must be a Schedule or an Encoding, not {brief(item)}")
            if isinstance(item, Encoding):
                item = decoder.decode(item)
            audit = check(instance, item)
            schedules.append(with_figures(item, audit))
    schedules = [each for each in schedules if each.late <= min(other.late for other in schedules)]
    is_kept = moocore.is_nondominated(np.array([(each.makespan, each.cost) for each in schedules]))
    return tuple(sorted((schedules[n] for n in np.flatnonzero(is_kept)), key=lambda each: each.makespan))
