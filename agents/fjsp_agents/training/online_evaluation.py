"""The episodes on which `evaluate` plays the policies of FJSPOnline-v0."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from fjsp_gym import SCENARIOS, Instance, Scenario
from fjsp_gym.envs.arguments import Instances, load_instances
from fjsp_gym.envs.online.episode_factory import Scenarios, load_scenario
from fjsp_gym.problem.errors import InputError

DEFAULT_SCENARIOS = ("stream-0.85", "stream-0.95", "uncertain-0.5", "uncertain-0.7")
DEFAULT_EPISODES = 32
_FIRST_SEED = 10**12  # far above any that a person picks
_SEEDS_PER_CASE = 10**7
_CASES_PER_SEED = 1000


class Case(NamedTuple):
    name: str
    instance: Instance | None
    scenario: Scenario


def cases_of(instance: Instances | None, scenario: Scenarios) -> list[Case]:
    """Pair every instance with every scenario. On an instance, by default only the releases are not known ahead."""
    if scenario is None:
        scenario = DEFAULT_SCENARIOS if instance is None else Scenario()
    sources: Sequence[Any] = scenario if isinstance(scenario, list | tuple) else [scenario]
    if not sources:
        raise InputError("scenario: the list is empty; name at least one")
    cases = []
    for row, shop in enumerate([None] if instance is None else load_instances(instance)):
        for number, each in enumerate(map(load_scenario, sources)):
            names = [] if shop is None else [shop.name or f"instance {row}"]
            if each != Scenario() or shop is None:
                names.append(next((name for name in SCENARIOS if SCENARIOS[name] == each), f"scenario {number}"))
            cases.append(Case(", ".join(names), shop, each))
    return cases


def seeds_of(seed: int, row: int, episodes: int) -> range:
    first = _FIRST_SEED + _SEEDS_PER_CASE * (_CASES_PER_SEED * seed + row)
    return range(first, first + episodes)
