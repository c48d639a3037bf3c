"""The realisations that FJSPOnline-v0 draws under given seeds, for those who play them inside the kernel."""

from collections.abc import Iterable
from typing import Any

from gymnasium.utils import seeding

from fjsp_gym.envs.online.episode_factory import LONGEST_WAIT, OnlineEpisodeFactory, Wish
from fjsp_gym.envs.online.parts import DEFAULT_CANDIDATES
from fjsp_gym.envs.online.realisation import Realisation
from fjsp_gym.kernels.online.data import OnlineData
from fjsp_gym.kernels.runtime.rng import Rng, draw_state

_DEFAULTS: dict[str, Any] = {
    "objective": "cost",
    "candidates": DEFAULT_CANDIDATES,
    "longest_wait": LONGEST_WAIT,
    "shaping": False,
}


def episode_factory(instance: Any = None, scenario: Any = None, **arguments: Any) -> OnlineEpisodeFactory:
    """Make the factory of an environment with these arguments."""
    return OnlineEpisodeFactory(instance, scenario, **_DEFAULTS | arguments)


def realisation_at(factory: OnlineEpisodeFactory, seed: int) -> tuple[Realisation, OnlineData]:
    """Return what `reset(seed=seed)` draws."""
    return factory.realise(Rng(state=draw_state(seeding.np_random(seed)[0])), Wish())


def data_at(factory: OnlineEpisodeFactory, seeds: Iterable[int]) -> list[OnlineData]:
    return [realisation_at(factory, seed)[1] for seed in seeds]
