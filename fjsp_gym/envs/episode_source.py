"""Where an environment's episodes come from: a list of instances, or a fresh one at each reset."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np

from fjsp_gym.envs.arguments import InstanceDraw, Instances, draw_instance, load_instances
from fjsp_gym.kernels.runtime.rng import Rng, bits
from fjsp_gym.problem.errors import InputError
from fjsp_gym.problem.generator import InstanceRanges, generate, largest_shop
from fjsp_gym.problem.instance import Instance


class EpisodeSource(ABC):
    """A source that draws holds a stand-in. For each episode it makes a copy of itself with the drawn instance."""

    constant_fields: tuple[str, ...]  # of an episode, which a snapshot leaves out

    def __init__(self, instance: Instances | InstanceDraw, arguments: Mapping[str, Any]) -> None:
        self.draw, self.arguments = instance if callable(instance) else None, arguments
        self._load((generate("1J1M"),) if callable(instance) else load_instances(instance))

    def _load(self, instances: tuple[Instance, ...]) -> None:
        self.instances = instances

    @abstractmethod
    def new_episode(self) -> Any: ...

    @staticmethod
    @abstractmethod
    def rng_of(episode: Any) -> Rng: ...

    @abstractmethod
    def starter(self, options: Mapping[str, Any] | None) -> Callable[[Any], None]:
        """Validate the options of a reset, before anything has changed, and return what applies them to an episode."""

    @property
    def index_count(self) -> int | None:
        return None if self.draw else len(self.instances)

    def on(self, instance: Instance) -> Self:
        source = copy.copy(self)
        source._load((instance,))
        return source

    def redraw(self, episode: Any) -> tuple[Self, Any]:
        """An episode on a fresh instance that continues the random stream of another, and its source."""
        assert self.draw is not None
        rng = self.rng_of(episode)  # it moves on even if the draw fails, or every later reset would fail alike
        source = self.on(draw_instance(self.draw, np.random.default_rng(bits(rng))))
        self.rng_of(fresh := source.new_episode()).state = rng.state
        return source, fresh

    def largest_instances(self, needed_by: str) -> tuple[Instance, ...]:
        """Instances that no episode's exceeds, for spaces that depend on the size."""
        if isinstance(self.draw, InstanceRanges):
            return (largest_shop(self.draw),)
        if self.draw is not None:
            raise InputError(
                f"{needed_by} needs the size of the largest shop, which a function does not tell; "
                "give InstanceRanges or a list as the instance"
            )
        return self.instances
