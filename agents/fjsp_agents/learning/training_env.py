"""The environments that `train` gives every agent."""

from collections import defaultdict
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv, VectorWrapper

from fjsp_agents.learning.settings import TrainingSettings
from fjsp_gym import ACTION_NAMES, FJSPVectorEnv


def training_envs(settings: TrainingSettings) -> VectorEnv:
    arguments = settings.env.to_dict()
    return FJSPVectorEnv(settings.envs, settings.instances, autoreset_mode=AutoresetMode.SAME_STEP, **arguments)


class Tally(VectorWrapper):
    """Counts returns, objectives and actions for the log, and then scales the reward."""

    def __init__(self, env: VectorEnv, reward_scale: float) -> None:
        super().__init__(env)
        self._reward_scale = reward_scale
        self._returns, self._taken = np.zeros(self.num_envs), np.zeros(len(ACTION_NAMES))
        self._ended: dict[str, list[float]] = defaultdict(list)

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        observations, rewards, terminated, truncated, info = self.env.step(actions)
        self._returns += rewards
        self._taken += np.bincount(actions, minlength=len(self._taken))
        if (done := terminated | truncated).any():
            self._ended["episode/return"].extend(self._returns[done])
            for key in ("makespan", "cost"):
                self._ended[f"episode/{key}"].extend(info["final_info"][key][done])
            self._returns[done] = 0
        return observations, rewards * self._reward_scale, terminated, truncated, info

    def take(self) -> dict[str, float]:
        """The means since the last call. Shares wait for an episode's end, so that each rests on enough steps."""
        figures = {tag: float(np.mean(values)) for tag, values in self._ended.items()}
        if figures:
            shares = self._taken / self._taken.sum()
            figures |= {f"actions/{name}": share for name, share in zip(ACTION_NAMES, shares, strict=True)}
            self._ended.clear()
            self._taken[:] = 0
        return figures
