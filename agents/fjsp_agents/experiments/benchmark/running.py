"""`benchmark`: run an entry and the baselines on the suite."""

from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from fjsp_agents.experiments.benchmark.entries import (
    BASELINES,
    OTHER_ALGORITHMS,
    Entry,
    Score,
    entry_of,
    packed,
    policy_of,
    score_run,
)
from fjsp_agents.experiments.benchmark.online_report import OnlineBenchmarkReport
from fjsp_agents.experiments.benchmark.online_running import benchmark_online
from fjsp_agents.experiments.benchmark.report import BenchmarkReport
from fjsp_agents.experiments.benchmark.shops import SHOP_NAMES
from fjsp_agents.experiments.execution.pools import Call, local_pool
from fjsp_agents.experiments.spending import spending_cautions
from fjsp_agents.online.episodes import load_online_policy
from fjsp_agents.policies.sources import PolicySource
from fjsp_agents.solvers.algorithms import ALGORITHMS
from fjsp_gym import InputError, Tariff
from fjsp_gym.envs.registration import ONLINE_ENV_ID
from fjsp_gym.formats.files import StrPath
from fjsp_gym.kernels.runtime.threads import worker_count
from fjsp_gym.problem.errors import located, one_of, positive_number, whole_number, without_notes

_MOST_SEEDS = 1000
TRACKS = ("offline", "online")


class Form(NamedTuple):
    budgets: dict[str, float]
    seeds: int


FORMS = {
    "full": Form(budgets={"evaluations": 50_000, "seconds": 1.0}, seeds=3),
    "quick": Form(budgets={"evaluations": 10_000, "seconds": 0.2}, seeds=1),
}


class _Run(NamedTuple):
    shop: str
    seed: int
    budget: str
    entry: str

    def __str__(self) -> str:
        return f"{self.entry} on {self.shop}, seed {self.seed}"


def benchmark(
    policy: PolicySource = None,
    *,
    algorithm: str | Callable[..., Any] | None = None,
    environment: str | None = None,
    settings: Mapping[str, Any] | None = None,
    name: str | None = None,
    quick: bool = False,
    evaluations: int | None = None,
    seconds: float | None = None,
    seeds: int | None = None,
    baselines: bool = True,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    track: str | None = None,
    prices: Tariff | StrPath | None = None,
) -> BenchmarkReport | OnlineBenchmarkReport:
    """Score a policy or an algorithm on the fixed suite of held-out shops, beside the baselines.

    With neither a policy nor an algorithm, it makes the leaderboard. Every run has one core. A policy of
    `FJSPOnline-v0` is scored on the online track, which takes no algorithm, settings or budget.

    Args:
        policy: Anything that `load_policy` takes, or `"FILE.py:FUNCTION"`. It runs in the algorithm of its environment:
            `dispatch`, `eda-dqn` or the default solver; or in `eda-dqn-tuned`, if it was trained with `weighted`.
        algorithm: One of `ALGORITHMS`; or a function, or `"FILE.py:FUNCTION"`, as a study takes it.
        environment: The id of the environment that a plain function is a policy of; by default `FJSPTou-v0`,
            or `FJSPDispatch-v0` under the algorithm `dispatch`.
        settings: The algorithm's own parameters, by name.
        name: The entry's name in the table.
        quick: Use one seed and a fifth of each budget; or on the online track, fewer episodes.
        evaluations: A budget in evaluations, in place of the form's two budgets.
        seconds: A budget in seconds, likewise. If both are given, each is run on its own.
        seeds: The number of seeds, in place of the form's. On the online track, the policies' episodes per scenario.
        baselines: Also run random choice, the rules and the shipped policies.
        workers: How many runs take place at once; by default, and at most, one per core.
        progress: A function that is called with the runs done and the runs in all.
        track: `"offline"` or `"online"`. By default it is online for a policy of `FJSPOnline-v0`, or with `prices`.
        prices: For the online track, a price history of at least eight weeks in place of the made-up prices.

    Returns:
        The gaps to the reference fronts, or the online track's costs. Its `save` writes them as JSON and as tables.

    Raises:
        InputError: If an argument is invalid, or a run fails. The message names the run.
    """
    workers = min(worker_count(workers), worker_count(None))
    if track is not None:
        one_of("track", track, TRACKS)
    if track is None and algorithm is None and policy is not None and not _is_algorithm(policy):
        with without_notes():  # which the policy's own track gives
            track = "online" if policy_of(policy, None).environment == ONLINE_ENV_ID else None
    if track == "online" or (track is None and (prices is not None or environment == ONLINE_ENV_ID)):
        unused = {"algorithm": algorithm, "settings": settings or None, "evaluations": evaluations, "seconds": seconds}
        unused["environment"] = None if environment == ONLINE_ENV_ID else environment
        if given := [key for key, value in unused.items() if value is not None]:
            raise InputError(f"{given[0]}: does not apply to the online track; leave it out")
        if policy is None and (name or not baselines):
            raise InputError("name a policy to score; without one, the baselines alone are run")
        online = None if policy is None else load_online_policy(policy_of(policy, ONLINE_ENV_ID))
        options: dict[str, Any] = {"name": name, "quick": quick, "seeds": seeds, "baselines": baselines}
        return benchmark_online(online, **options, prices=prices, workers=workers, progress=progress)
    if prices is not None:
        raise InputError("prices: applies only to the online track; leave it out")

    form = _changed(FORMS["quick" if quick else "full"], evaluations, seconds, seeds)
    budgets = form.budgets
    own = None
    if policy is not None or algorithm is not None:
        own = entry_of(policy, algorithm, environment, dict(settings or {}), name)
    elif settings or name or environment or not baselines:
        raise InputError("name a policy or an algorithm to score; without one, the baselines alone are run")
    entries: dict[str, Entry] = {}
    if baselines:
        entries = {each.name: each for each in (BASELINES if own else BASELINES + OTHER_ALGORITHMS)}
    if own and own.name in entries and not own.runs_like(entries[own.name]):
        own = own._replace(name=f"{own.name} (yours)")
    entries = ({own.name: own} if own else {}) | entries

    # The entries take turns, so that a slow spell of the machine hits them alike.
    runs = [_Run(*each) for each in product(SHOP_NAMES, range(form.seeds), budgets, entries)]
    scores = {}
    for run, score in _perform(runs, entries, budgets, workers):
        scores[run] = score
        if progress:
            progress(len(scores), len(runs))

    def gaps_of(entry: str, budget: str) -> Any:
        return np.array(
            [[scores[_Run(shop, seed, budget, entry)].gap for seed in range(form.seeds)] for shop in SHOP_NAMES]
        )

    spent = [score.overspending for run, score in scores.items() if own and run.entry == own.name]
    return BenchmarkReport(
        entry=own.name if own else None,
        form=next((label for label, standard in FORMS.items() if standard == form), "custom"),
        shops=SHOP_NAMES,
        budgets=budgets,
        gaps={entry: {budget: gaps_of(entry, budget) for budget in budgets} for entry in entries},
        unranked=(own.name,) if own and any(each > 0 for each in spent) else (),
        cautions=spending_cautions(own.name, spent) if own else [],
    )


def _is_algorithm(source: object) -> bool:
    return isinstance(source, str) and source in ALGORITHMS


def _changed(form: Form, evaluations: int | None, seconds: float | None, seeds: int | None) -> Form:
    """Put the limits and the seeds that the user gives in the place of a form's."""
    budgets: dict[str, float] = {}
    if evaluations is not None:
        budgets["evaluations"] = whole_number("evaluations", evaluations, 1)
    if seconds is not None:
        budgets["seconds"] = positive_number("seconds", seconds)
    seed_count = form.seeds if seeds is None else whole_number("seeds", seeds, 1, _MOST_SEEDS)
    return Form(budgets or dict(form.budgets), seed_count)


def _perform(
    runs: list[_Run], entries: dict[str, Entry], budgets: dict[str, float], workers: int
) -> Iterator[tuple[_Run, Score]]:
    pickles = {name: packed(entry) for name, entry in entries.items()}
    calls = []
    for run in runs:
        arguments = (run.shop, {run.budget: budgets[run.budget]}, run.seed)
        if pickles[run.entry] is None:
            with located(run):
                yield run, score_run(entries[run.entry], *arguments)
        else:
            calls.append((run, Call(score_run, (pickles[run.entry], *arguments))))
    with local_pool(workers) as pool:
        for run, answer in pool.perform(calls, lambda: None):
            if answer.error is not None:
                raise InputError(f"{run}: {answer.error}")
            yield run, answer.value
