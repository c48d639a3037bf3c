"""The shops, scenarios and rules that episodes are drawn from: all that the single and the vector environment share."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fjsp_gym.envs.arguments import InstanceDraw, Instances, draw_instance, load_instances, require_flags, reset_options
from fjsp_gym.envs.online.data import OBJECTIVES, online_data
from fjsp_gym.envs.online.disturbances import draw_factors
from fjsp_gym.envs.online.market import Market
from fjsp_gym.envs.online.orders import benchmark_shop
from fjsp_gym.envs.online.realisation import Realisation, draw_realisation, with_new_future
from fjsp_gym.kernels.online.data import OnlineData
from fjsp_gym.kernels.online.episodes import OnlineEpisode, new_simulation
from fjsp_gym.kernels.online.events import time_running
from fjsp_gym.kernels.problem_data import NONE, problem_data_of
from fjsp_gym.kernels.runtime.rng import Rng, bits
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.problem.errors import InputError, brief, located, one_of, positive_number, whole_number
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.scenarios import SCENARIOS, Scenario

ScenarioSource = str | Scenario | Mapping[str, Any]
Scenarios = ScenarioSource | Sequence[ScenarioSource] | None
LONGEST_WAIT = 48.0
DEFAULT_SCENARIO = "stream-0.85"
_MOST_CANDIDATES = 1024
_FAIR_DRAWS = 50  # of a running operation's duration, after which it is lengthened until it lasts
_LENGTHENING = 1.1


class Wish(NamedTuple):
    """The indices that a reset asks for, or NONE."""

    instance: int = NONE
    scenario: int = NONE


def load_scenario(source: ScenarioSource) -> Scenario:
    with located("scenario"):
        if isinstance(source, str):
            one_of("name", source, list(SCENARIOS))
            return SCENARIOS[source]
        if not isinstance(source, Scenario | Mapping):
            raise InputError(f"must be a name, a Scenario or a dictionary, not {brief(source)}")
        return source if isinstance(source, Scenario) else Scenario.from_dict(dict(source))


def require_no_site(shop: Instance) -> Instance:
    if problem_data_of(shop).site.is_metered:
        raise InputError(
            f"FJSPOnline-v0 does not model the site that {shop.name or 'the instance'} has, with its power limit, "
            "demand charge or generation; leave the site out"
        )
    return shop


class OnlineEpisodeFactory:
    def __init__(
        self,
        instance: Instances | InstanceDraw | None,
        scenario: Scenarios,
        *,
        objective: str,
        candidates: int,
        longest_wait: float,
        shaping: bool,
    ) -> None:
        require_flags(shaping=shaping)
        self.objective = OBJECTIVES[one_of("objective", objective, OBJECTIVES)]
        self.candidates = whole_number("candidates", candidates, 1, _MOST_CANDIDATES)
        self._longest_wait = positive_number("longest_wait", longest_wait)
        self._is_shaped = shaping
        if scenario is None:
            scenario = DEFAULT_SCENARIO if instance is None else Scenario()
        sources: Sequence[Any] = scenario if isinstance(scenario, list | tuple) else [scenario]
        self.scenarios = tuple(map(load_scenario, sources))
        if not self.scenarios:
            raise InputError("scenario: the list is empty; name at least one")
        if instance is None and not all(each.orders for each in self.scenarios):
            raise InputError("a scenario without orders needs an instance, whose jobs are then the orders")
        markets = {id(each.prices): Market(each.prices) for each in self.scenarios if each.prices}
        self._markets = [markets.get(id(each.prices)) for each in self.scenarios]
        self.draw = instance if callable(instance) else None
        shops = () if callable(instance) else (benchmark_shop(),) if instance is None else load_instances(instance)
        self.instances = tuple(map(require_no_site, shops))
        rules = {"objective": objective, "candidates": candidates, "longest_wait": longest_wait, "shaping": shaping}
        self.arguments = {"scenario": list(self.scenarios), **rules}
        self._certain: dict[tuple[int, int], tuple[Realisation, OnlineData]] = {}

    def wish(self, options: Mapping[str, Any] | None) -> Wish:
        """Validate the options of a reset."""
        options, index = reset_options(options, Wish._fields, None if self.draw else len(self.instances))
        if options.get("scenario") is None:
            return Wish(index)
        last = len(self.scenarios) - 1
        return Wish(index, whole_number("the option scenario, an index,", options["scenario"], 0, last))

    def realise(self, rng: Rng, wish: Wish) -> tuple[Realisation, OnlineData]:
        """Draw the next episode's realisation. A wish leaves the random stream as it would have been."""
        seed = bits(rng)
        index = _chosen(wish.instance, bits(rng), len(self.instances) or 1)
        number = _chosen(wish.scenario, bits(rng), len(self.scenarios))
        if (index, number) in self._certain:
            return self._certain[index, number]
        if self.draw:
            shop = require_no_site(draw_instance(self.draw, np.random.default_rng([seed, 1])))
        else:
            shop = self.instances[index]
        drawn = draw_realisation(shop, self.scenarios[number], self._markets[number], seed)
        data = self.data_of(drawn)
        if not self.draw and self.scenarios[number] == Scenario():
            self._certain[index, number] = drawn, data
        return drawn, data

    def data_of(self, drawn: Realisation) -> OnlineData:
        return online_data(drawn, self.objective, self._longest_wait)

    def new_episode(self, data: OnlineData, rng: Rng, old: OnlineEpisode | None = None) -> OnlineEpisode:
        """Make an episode that is yet to be reset, in the memory of an old one if that has the same size."""
        if old is not None and old.data is data:
            return old
        if old is not None and _size_of(old.data) == _size_of(data):
            simulation = old.simulation
        else:
            simulation = new_simulation(*_size_of(data), self.candidates)
        return OnlineEpisode(data=data, simulation=simulation, is_shaped=self._is_shaped, rng=rng)

    def with_new_future(self, old: Realisation, episode: OnlineEpisode, seed: int) -> tuple[Realisation, OnlineEpisode]:
        """Return an episode at the same decision, in a realisation that shares with the old one what is known."""
        rng = np.random.default_rng(seed)
        market = self._markets[self.scenarios.index(old.scenario)]
        drawn = with_new_future(old, episode.simulation.floor, market, rng)
        new = self.new_episode(self.data_of(drawn), episode.rng)
        _copy_state(episode.simulation, new.simulation)
        new.paid_electricity = episode.paid_electricity
        new.paid_lateness = episode.paid_lateness
        floor = new.simulation.floor
        begun = slice(floor.broken)
        floor.repaired_at[drawn.downtimes.machine[begun]] = drawn.downtimes.end[begun]
        for machine in np.flatnonzero(floor.running != NONE).tolist():
            _keep_running(drawn, new, machine, rng)
        return drawn, new


def _size_of(data: OnlineData) -> tuple[int, int, int]:
    return data.shop.job_count, data.shop.machine_count, data.shop.op_count


def _chosen(wanted: int, random_bits: int, count: int) -> int:
    return random_bits % count if wanted == NONE else wanted


def _copy_state(source: Struct, target: Struct) -> None:
    """Copy a state into one for other orders. Those that have arrived come first in both."""
    for name, value in source.__getstate__().items():
        if isinstance(value, Struct):
            _copy_state(value, getattr(target, name))
        elif isinstance(value, np.ndarray):
            shared = min(len(value), len(getattr(target, name)))
            getattr(target, name)[:shared] = value[:shared]
        else:
            setattr(target, name, value)


def _keep_running(drawn: Realisation, episode: OnlineEpisode, machine: int, rng: np.random.Generator) -> None:
    """Draw a running operation's duration again until it has not ended, as is known."""
    data = episode.data
    floor = episode.simulation.floor
    op = floor.running[machine]
    mode = floor.mode[op]
    time_running(data, floor, machine)
    if drawn.scenario.durations is None or drawn.factors is None or data.shop.mode_hours[mode] == 0:
        return
    draws = 0
    while floor.actual_end[machine] <= floor.now:
        draws += 1
        (fair,) = draw_factors(drawn.scenario.durations, 1, rng)
        drawn.factors[op] = fair if draws <= _FAIR_DRAWS else _LENGTHENING * drawn.factors[op]
        data.future.shop.mode_hours[mode] = data.shop.mode_hours[mode] * drawn.factors[op]
        time_running(data, floor, machine)
