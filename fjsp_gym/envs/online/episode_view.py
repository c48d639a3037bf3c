"""What the single and the vector environment show of an episode."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fjsp_gym.envs.online.outcome import actual_instance, finished_schedule, scene_of, stated_instance
from fjsp_gym.envs.online.realisation import Realisation
from fjsp_gym.envs.online.state import OnlineState, choices_of
from fjsp_gym.envs.viewer import Scene
from fjsp_gym.kernels.online.episodes import OnlineEpisode
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule


class EpisodeView:
    def __init__(self, drawn: Realisation, episode: OnlineEpisode) -> None:
        self.drawn = drawn
        self.episode = episode
        self._floor = episode.simulation.floor

    @property
    def is_over(self) -> bool:
        floor = self._floor
        return floor.open_count == 0 and self.episode.data.future.arrival_hour[floor.arrived] == np.inf

    def instance(self) -> Instance:
        if self.is_over:
            return self._actual_instance
        return stated_instance(self.drawn, self.drawn.known_from <= self._floor.now)

    @cached_property
    def _actual_instance(self) -> Instance:
        return actual_instance(self.drawn, self._floor.makespan)

    def schedule(self) -> Schedule | None:
        return finished_schedule(self.drawn, self._floor) if self.is_over else None

    def choices(self) -> NDArray[np.int32]:
        return choices_of(self.drawn, self.episode.simulation)

    def state(self) -> OnlineState:
        return OnlineState(self.drawn, self.episode)

    def scene(self) -> Scene:
        return scene_of(self.drawn, self._floor)
