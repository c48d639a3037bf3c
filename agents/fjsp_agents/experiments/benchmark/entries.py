"""What is scored: the user's policy or algorithm, and the baselines beside it."""

import inspect
import os
import pickle
from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle

from fjsp_agents.experiments.benchmark.shops import suite_shop
from fjsp_agents.experiments.benchmark.suite import references
from fjsp_agents.experiments.execution.own_algorithm import run_function
from fjsp_agents.experiments.serialization import Function
from fjsp_agents.experiments.spending import overspending, overtime
from fjsp_agents.policies.dispatch_policy import RULE_NAMES
from fjsp_agents.policies.policy import FunctionPolicy, Policy
from fjsp_agents.policies.search_spaces import STANDARD_PARTS
from fjsp_agents.policies.sources import PolicySource, is_policy_name, load_policy
from fjsp_agents.solve import solve
from fjsp_agents.solvers.algorithms import ALGORITHMS, DEFAULT_ALGORITHM, TUNED_LOOP, algorithm_for, choose_algorithm
from fjsp_gym import InputError
from fjsp_gym.envs.registration import DISPATCH_ENV_ID, ENV_ID
from fjsp_gym.problem.errors import one_of


class Entry(NamedTuple):
    """A row of the benchmark's table."""

    name: str
    algorithm: str | Callable[..., Any] | Function
    policy: str | Policy | Function | None = None
    settings: Mapping[str, Any] = {}
    environment: str | None = None  # of a policy that is a function in a file

    def runs_like(self, other: "Entry") -> bool:
        return (self.algorithm, self.policy, self.settings) == (other.algorithm, other.policy, other.settings)


def _named(algorithm: str, policy: str | None = None) -> Entry:
    return Entry(f"{algorithm}: {policy}" if policy else algorithm, algorithm, policy)


_POLICIES = {
    DEFAULT_ALGORITHM: ("shipped", "random", "mix", "bandit"),
    TUNED_LOOP: ("shipped", "random"),
    "eda-dqn": ("shipped", "random"),
    "dispatch": ("shipped", "random", "linear", *RULE_NAMES),
}
BASELINES = tuple(_named(algorithm, policy) for algorithm, names in _POLICIES.items() for policy in names)
OTHER_ALGORITHMS = tuple(map(_named, ("hmoead", "tpm", "beg-nsga2", "nsga2")))


def entry_of(
    policy: PolicySource, algorithm: Any, environment: str | None, settings: Mapping[str, Any], name: str | None
) -> Entry:
    """A policy runs in the algorithm of its environment, unless another is given."""
    if algorithm is None and isinstance(policy, str) and policy in ALGORITHMS and not os.path.lexists(policy):
        algorithm = policy
        policy = None
    if environment is not None:
        one_of("environment", environment, STANDARD_PARTS)
    policy = _resolve_reference(policy)
    algorithm = _resolve_reference(algorithm)
    if algorithm is not None and not isinstance(algorithm, str):
        if policy is not None:
            raise InputError("an algorithm of your own takes no policy; pass what it needs in settings")
        own = getattr(algorithm, "name", None) or getattr(algorithm, "__name__", type(algorithm).__name__)
        return Entry(str(name or own), algorithm, None, settings)
    if policy is None:
        algorithm = str(algorithm)
        choose_algorithm(algorithm, settings, 0)
        entry = _named(algorithm, "shipped" if algorithm in _POLICIES else None)
    else:
        entry = _entry_of_policy(policy, algorithm, environment, settings)
    label = ", ".join([entry.name, *(f"{key}={value}" for key, value in settings.items())])
    return entry._replace(name=name or label, settings=settings, environment=environment)


def policy_of(source: PolicySource, environment: str | None) -> Policy:
    """Load a policy, which may also be named as `FILE.py:FUNCTION`."""
    return _policy(_resolve_reference(source), environment)


def _entry_of_policy(policy: Any, algorithm: str | None, environment: str | None, settings: Mapping[str, Any]) -> Entry:
    loaded = _policy(policy, environment or (DISPATCH_ENV_ID if algorithm == "dispatch" else None))
    suits_any_environment = isinstance(policy, str) and policy in ("shipped", "random")
    if environment not in (None, loaded.environment) and not suits_any_environment:
        raise InputError(f"environment: the policy {loaded.name} is for {loaded.environment}; leave it out")
    algorithm = algorithm or _usual_algorithm(loaded, environment or loaded.environment)
    chosen = choose_algorithm(algorithm, settings, 1)
    if not suits_any_environment:
        chosen.require_environment(algorithm, loaded.environment)
    if is_policy_name(policy):
        return _named(algorithm, "shipped" if policy == "dispatch" == algorithm else policy)
    return Entry(f"{algorithm}: {loaded.name}", algorithm, policy if isinstance(policy, Function) else loaded)


def _usual_algorithm(policy: Policy, environment: str) -> str:
    """A policy of FJSPTou-v0 runs in the paper's loop unless it was trained for the tuned one, so scores repeat."""
    if environment == ENV_ID and not policy.env_arguments.get("weighted"):
        return "eda-dqn"
    return algorithm_for(environment)


def _resolve_reference(source: Any) -> Any:
    """Return the function that text such as `FILE.py:FUNCTION` names, and anything else as it is."""
    is_reference = isinstance(source, str) and Function.is_named_by(source) and not os.path.lexists(source)
    return Function.of(source, Path()) if is_reference else source


def _policy(source: Any, environment: str | None) -> Policy:
    policy = load_policy(source.open() if isinstance(source, Function) else source)
    if isinstance(policy, FunctionPolicy) and environment:
        return policy.assuming(STANDARD_PARTS[environment])
    return policy


class Score(NamedTuple):
    gap: float
    seconds: float
    evaluations: int | None
    overspending: float


def score_run(entry: Entry | bytes, shop: str, limits: dict[str, Any], seed: int) -> Score:
    """Solve a shop on one thread, and without bounds, which would take from the run's time."""
    entry = _unpacked(entry) if isinstance(entry, bytes) else entry
    instance = suite_shop(shop)
    reference = references()[shop]
    excess = 0.0
    if isinstance(entry.algorithm, str):
        policy = entry.policy and _policy(entry.policy, entry.environment)
        arguments: dict[str, Any] = {"seed": seed, "workers": 1, "bound": False, "deadline": reference.deadline}
        result = solve(
            instance, algorithm=entry.algorithm, policy=policy, settings=entry.settings, **arguments, **limits
        )
        if isinstance(entry.policy, Policy | Function):
            excess = overtime(limits, result.seconds)
    else:
        function = entry.algorithm.open() if isinstance(entry.algorithm, Function) else entry.algorithm
        deadline = {"deadline": reference.deadline} if "deadline" in inspect.signature(function).parameters else {}
        result = run_function(function, entry.name, instance, seed, limits, {**deadline, **entry.settings})
        excess = overspending(limits, result.details)
    return Score(reference.gap(result.points), result.seconds, result.details.get("evaluations"), excess)


def packed(entry: Entry) -> bytes | None:
    """Pickle an entry for another process. Return None if it holds something that cannot travel, such as a pipe."""
    try:
        return bytes(cloudpickle.dumps(entry))
    except Exception:  # pickling can fail in any way
        return None


@lru_cache(maxsize=32)
def _unpacked(content: bytes) -> Entry:
    return pickle.loads(content)
