"""The compiled vector environment behind Stable-Baselines3's VecEnv interface."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices

from fjsp_gym import InputError
from fjsp_gym.envs.registration import ENV_ID


class SB3VecEnv(VecEnv):
    """`SB3VecEnv(64, instance="50J8M")` steps 64 environments in one call. It takes the arguments of FJSPTou-v0.

    In place of a number it takes a Gymnasium vector environment, wrapped or not, in the same-step autoreset mode.
    Finished episodes carry `info["episode"]`, so it needs no VecMonitor.
    """

    def __init__(self, num_envs: int | VectorEnv = 1, **arguments: Any) -> None:
        if isinstance(num_envs, VectorEnv):
            if arguments or num_envs.metadata.get("autoreset_mode") != AutoresetMode.SAME_STEP:
                raise InputError('a vector environment must come alone, made with autoreset_mode="SameStep"')
            self.env = num_envs
        else:
            self.env = gym.make_vec(ENV_ID, num_envs, autoreset_mode=AutoresetMode.SAME_STEP, **arguments)
        super().__init__(self.env.num_envs, self.env.single_observation_space, self.env.single_action_space)
        self.metadata["render_fps"] = self.env.metadata.get("render_fps", 4)
        self._returns, self._lengths = np.zeros(self.num_envs), np.zeros(self.num_envs, np.int64)

    def reset(self) -> Any:
        options, seeds = self._options, self._seeds
        self._reset_seeds()
        self._reset_options()
        is_uniform = all(each == options[0] for each in options)
        observations, info = self.env.reset(seed=seeds, options=options[0] if is_uniform else None)  # type: ignore[arg-type]
        self.reset_infos = self._split(info)
        for row in range(0 if is_uniform else self.num_envs):
            alone = {"reset_mask": np.arange(self.num_envs) == row, **options[row]}
            observations, info = self.env.reset(seed=seeds, options=alone)  # type: ignore[arg-type]
            self.reset_infos[row] = self._split(info)[row]
        self._returns[:] = self._lengths[:] = 0
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> Any:
        observations, rewards, terminated, truncated, info = self.env.step(self._actions)
        done, infos = terminated | truncated, self._split(info)
        self._returns += rewards
        self._lengths += 1
        if done.any():
            finals = self._split(info["final_info"])
            for row in np.flatnonzero(done).tolist():
                self.reset_infos[row] = infos[row]
                infos[row] = finals[row] | {
                    "terminal_observation": info["final_obs"][row],
                    "TimeLimit.truncated": not terminated[row],
                    "episode": {"r": float(self._returns[row]), "l": int(self._lengths[row])},
                }
            self._returns[done] = self._lengths[done] = 0
        return observations, rewards.astype(np.float32), done, infos

    def _split(self, info: dict[str, Any]) -> list[dict[str, Any]]:
        infos: list[dict[str, Any]] = [{"TimeLimit.truncated": False} for _ in range(self.num_envs)]
        for key, values in info.items():
            if not key.startswith(("_", "final_")) and isinstance(values, np.ndarray):
                for each, value in zip(infos, values.tolist(), strict=True):
                    each[key] = value
        return infos

    def close(self) -> None:
        self.env.close()

    def get_images(self) -> Sequence[np.ndarray | None]:
        return self.get_attr("render")

    def has_attr(self, attr_name: str) -> bool:
        return attr_name == "action_masks" or super().has_attr(attr_name)

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        try:
            values = self.env.unwrapped.call(attr_name)  # type: ignore[attr-defined]
        except InputError as error:
            raise AttributeError(str(error)) from None
        return [values[row] for row in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise AttributeError(
            f"the environments share their settings, so {attr_name} cannot be set; make a new SB3VecEnv"
        )

    def env_method(self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any) -> list[Any]:
        if args or kwargs:
            raise AttributeError(f"{method_name} cannot be called with arguments here")
        return self.get_attr(method_name, indices)

    def env_is_wrapped(self, wrapper_class: type[gym.Wrapper], indices: VecEnvIndices = None) -> list[bool]:
        return [wrapper_class.__name__ == "Monitor" for _ in self._get_indices(indices)]  # it does a Monitor's work
