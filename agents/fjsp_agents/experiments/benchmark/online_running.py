"""The benchmark's online track: run a policy of FJSPOnline-v0 and the baselines on the same episodes."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fjsp_agents.experiments.benchmark.online_report import HINDSIGHT, OnlineBenchmarkReport
from fjsp_agents.experiments.benchmark.online_suite import (
    CASES,
    FORMS,
    REFERENCE_RULE,
    OnlineForm,
    arguments_of,
    seeds_of,
)
from fjsp_agents.experiments.execution.pools import Call, local_pool
from fjsp_agents.online.episodes import Arguments, Played, load_online_policy, play_seed, play_seeds, rules_of
from fjsp_agents.online.playing import hindsight
from fjsp_agents.online.rolling_horizon import ROLLING_HORIZONS
from fjsp_agents.policies.policy import Policy
from fjsp_agents.policies.sources import ONLINE_BASELINES
from fjsp_agents.result import Result
from fjsp_gym import DayAheadPrices, InputError, Tariff, load_tariff
from fjsp_gym.envs.online.market import Market
from fjsp_gym.envs.online.parts import DEFAULT_CANDIDATES
from fjsp_gym.formats.files import StrPath
from fjsp_gym.problem.errors import brief, located, whole_number

BASELINES = ("online", *ONLINE_BASELINES, "random")
_MOST_EPISODES = 100_000


class _Figure(NamedTuple):
    """What an entry did in some episodes of one case."""

    entry: str
    costs: list[float]
    seconds: float


class _Done(NamedTuple):
    part: str
    case: str
    first_seed: int
    figures: list[_Figure]


def benchmark_online(
    own: Policy | None,
    *,
    name: str | None,
    quick: bool,
    seeds: int | None,
    prices: Tariff | StrPath | None,
    baselines: bool,
    workers: int,
    progress: Callable[[int, int], None] | None,
) -> OnlineBenchmarkReport:
    form = FORMS["quick" if quick else "full"]
    if seeds is not None:
        form = form._replace(policies=form.policies._replace(episodes=whole_number("seeds", seeds, 2, _MOST_EPISODES)))
    history, history_name = _price_history(prices)
    entries = {each: load_online_policy(each) for each in (BASELINES if baselines else [REFERENCE_RULE])}
    if own is not None:
        name = _free_name(own, name or own.name, entries)
        entries = {name: own} | entries

    runs = len(CASES) * (1 + (form.planners.episodes if baselines else 0))
    done = []
    for each in _perform(entries, form, history, workers if baselines else 0):
        done.append(each)
        if progress:
            progress(len(done), runs)
    costs, seconds = _collected(done)
    standard = next((label for label, each in FORMS.items() if each == form and history is None), "custom")
    return OnlineBenchmarkReport(
        entry=name,
        form=standard,
        scenarios=tuple(CASES),
        prices=history_name,
        jobs={part: getattr(form, part).jobs for part in costs},
        costs=costs,
        seconds=seconds,
    )


def _price_history(prices: Tariff | StrPath | None) -> tuple[Tariff | None, str | None]:
    if prices is None:
        return None, None
    if not isinstance(prices, Tariff | str | os.PathLike):
        raise InputError(f"prices must be a price file or a Tariff, not {brief(prices)}")
    history = prices if isinstance(prices, Tariff) else load_tariff(prices)
    Market(DayAheadPrices(history=history))  # which refuses a short one before anything is run
    return history, "a tariff" if isinstance(prices, Tariff) else Path(prices).name


def _free_name(own: Policy, name: str, baselines: Mapping[str, Policy]) -> str:
    """Name the user's entry. It shares a baseline's name only if it is that baseline."""
    for label, baseline in baselines.items():
        is_same = own is baseline or (own.name == label and _have_equal_fields(own, baseline))
        if is_same and name in (label, baseline.name):
            return label
    return f"{name} (yours)" if name in (*baselines, *ROLLING_HORIZONS, HINDSIGHT) else name


def _have_equal_fields(one: Policy, other: Policy) -> bool:
    def numbers(policy: Any) -> Any:
        return np.concatenate([[policy.mu], *map(np.ravel, [policy.linear, *policy.weights, *policy.biases])])

    return type(one) is type(other) and np.array_equal(numbers(one), numbers(other))


def _shortlist(policy: Policy) -> dict[str, int]:
    """A policy keeps its own number of candidates. The track fixes all other arguments."""
    return {"candidates": rules_of(policy).get("candidates", DEFAULT_CANDIDATES)}


def _perform(entries: Mapping[str, Policy], form: OnlineForm, history: Tariff | None, workers: int) -> Iterator[_Done]:
    """Run the policies here, where a user's own may live, and the planners in `workers` processes, if there are any."""
    for case in CASES:
        seeds = seeds_of(case, form.policies)
        arguments = arguments_of(case, form.policies, history)
        by_shortlist = defaultdict(list)
        for name, policy in entries.items():
            by_shortlist[_shortlist(policy)["candidates"]].append(name)
        figures = []
        for candidates, names in by_shortlist.items():
            with located(case):
                tallies = play_seeds([entries[name] for name in names], arguments | {"candidates": candidates}, seeds)
            figures += [_Figure(n, each.loss.tolist(), each.seconds) for n, each in zip(names, tallies, strict=True)]
        yield _Done("policies", case, seeds[0], figures)
    if workers:
        with local_pool(workers) as pool:
            for done, answer in pool.perform(_planner_calls(entries, form, history), lambda: None):
                if answer.error is not None:
                    raise InputError(f"the planners on {done.case}, seed {done.first_seed}: {answer.error}")
                yield done._replace(figures=done.figures + answer.value)


def _planner_calls(
    entries: Mapping[str, Policy], form: OnlineForm, history: Tariff | None
) -> Iterator[tuple[_Done, Call]]:
    for case in CASES:
        arguments = arguments_of(case, form.planners, history)
        for seed in seeds_of(case, form.planners):
            played = {name: play_seed(each, arguments | _shortlist(each), seed) for name, each in entries.items()}
            best = _result_of(min(played.values(), key=lambda each: each.loss))
            done = _Done("planners", case, seed, _figures_of(played))
            yield done, Call(run_planners, (arguments, seed, best, form.hindsight_evaluations))


def run_planners(arguments: Arguments, seed: int, best: Result, hindsight_evaluations: int) -> list[_Figure]:
    """Run the rolling horizons on an episode, and then hindsight from the best schedule, which may be a policy's."""
    played = {name: play_seed(each, arguments, seed) for name, each in ROLLING_HORIZONS.items()}
    rolled = _result_of(min(played.values(), key=lambda each: each.loss))
    reference = hindsight([best, rolled], evaluations=hindsight_evaluations).details["online"]
    return [*_figures_of(played), _Figure(HINDSIGHT, [reference["value"]], reference["processor_seconds"])]


def _figures_of(played: Mapping[str, Played]) -> list[_Figure]:
    return [_Figure(name, [each.loss], each.seconds) for name, each in played.items()]


def _result_of(played: Played) -> Result:
    return Result(played.view.instance(), (played.schedule,))


def _collected(done: list[_Done]) -> tuple[dict[str, dict[str, Any]], dict[str, dict[str, float]]]:
    """Return the costs as [case, episode] and an episode's mean seconds, by part and entry."""
    figures: dict[str, dict[str, list[_Figure]]] = defaultdict(lambda: defaultdict(list))
    for each in sorted(done, key=lambda each: each.first_seed):
        for figure in each.figures:
            figures[each.part][figure.entry].append(figure)
    costs: dict[str, dict[str, Any]] = {part: {} for part in figures}
    seconds: dict[str, dict[str, float]] = {part: {} for part in figures}
    for part, by_entry in figures.items():
        for name, own in by_entry.items():
            costs[part][name] = np.concatenate([each.costs for each in own]).reshape(len(CASES), -1)
            seconds[part][name] = sum(each.seconds for each in own) / costs[part][name].size
    return costs, seconds
