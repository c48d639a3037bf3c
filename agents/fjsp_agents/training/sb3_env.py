"""The compiled vector environment behind Stable-Baselines3's VecEnv interface."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices

from fjsp_gym import InputError
from fjsp_gym.envs.registration import DISPATCH_ENV_ID, ENV_ID, ONLINE_ENV_ID
from fjsp_gym.problem.errors import one_of


class SB3VecEnv(VecEnv):
    """A compiled vector environment behind Stable-Baselines3's `VecEnv` interface.

    Finished episodes carry `info["episode"]`, so it needs no `VecMonitor`.

    Args:
        num_envs: The number of copies. In place of a number it takes a Gymnasium vector environment, wrapped or not,
            in the same-step autoreset mode.
        environment: `"FJSPTou-v0"`, `"FJSPDispatch-v0"` or `"FJSPOnline-v0"`.
        **arguments: The environment's arguments, such as `instance`.

    Raises:
        InputError: If an argument is invalid, or a vector environment comes with arguments or in another mode.

    Examples:
        >>> from fjsp_agents import SB3VecEnv
        >>> SB3VecEnv(4, instance="10J5M").reset().shape
        (4, 34)
    """

    def __init__(self, num_envs: int | VectorEnv = 1, *, environment: str = ENV_ID, **arguments: Any) -> None:
        if isinstance(num_envs, VectorEnv):
            if arguments or num_envs.metadata.get("autoreset_mode") != AutoresetMode.SAME_STEP:
                raise InputError('a vector environment must come alone, made with autoreset_mode="SameStep"')
            self.env = num_envs
        else:
            one_of("environment", environment, (ENV_ID, DISPATCH_ENV_ID, ONLINE_ENV_ID))
            self.env = gym.make_vec(environment, num_envs, autoreset_mode=AutoresetMode.SAME_STEP, **arguments)
        super().__init__(self.env.num_envs, self.env.single_observation_space, self.env.single_action_space)
        self.metadata["render_fps"] = self.env.metadata.get("render_fps", 4)
        self._returns = np.zeros(self.num_envs)
        self._lengths = np.zeros(self.num_envs, np.int64)

    def reset(self) -> Any:
        """Start a new episode in every copy, with any seeds and options from `seed` and `set_options`.

        Returns:
            The observations, with a row per copy. The infos are kept in `reset_infos`.
        """
        options = self._options
        seeds = self._seeds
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
        """Keep the actions for `step_wait`.

        Args:
            actions: An action's index per copy.
        """
        self._actions = actions

    def step_wait(self) -> Any:
        """Apply the kept actions, and reset the copies whose episodes end.

        Returns:
            The observations, the rewards, whether each episode has ended, and an info per copy.

        Raises:
            InputError: If there is not one valid action per copy.
        """
        observations, rewards, terminated, truncated, info = self.env.step(self._actions)
        done = terminated | truncated
        infos = self._split(info)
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
        """Turn a dictionary of arrays into a dictionary per copy."""
        infos: list[dict[str, Any]] = [{"TimeLimit.truncated": False} for _ in range(self.num_envs)]
        for key, values in info.items():
            if not key.startswith(("_", "final_")) and isinstance(values, np.ndarray):
                for each, value in zip(infos, values if values.ndim > 1 else values.tolist(), strict=True):
                    each[key] = value
        return infos

    def close(self) -> None:
        """Close the underlying vector environment."""
        self.env.close()

    def get_images(self) -> Sequence[np.ndarray | None]:
        """Render every copy.

        Returns:
            A frame per copy, or None for each if there is no render mode.
        """
        return self.get_attr("render")

    def has_attr(self, attr_name: str) -> bool:
        """Tell whether the copies have an attribute.

        Args:
            attr_name: The attribute's name.

        Returns:
            Whether `get_attr` can read it.
        """
        return attr_name == "action_masks" or super().has_attr(attr_name)

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """Read an attribute of the copies.

        Args:
            attr_name: A name that `FJSPVectorEnv.call` takes.
            indices: Which copies; by default all.

        Returns:
            A value per copy.

        Raises:
            AttributeError: For any other name.
        """
        try:
            values = self.env.unwrapped.call(attr_name)  # type: ignore[attr-defined]
        except InputError as error:
            raise AttributeError(str(error)) from None
        return [values[row] for row in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """Refuse to set an attribute, because the copies share their settings.

        Args:
            attr_name: The attribute's name.
            value: Ignored.
            indices: Ignored.

        Raises:
            AttributeError: Always.
        """
        raise AttributeError(
            f"the environments share their settings, so {attr_name} cannot be set; make a new SB3VecEnv"
        )

    def env_method(self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any) -> list[Any]:
        """Call a method of the copies that takes no arguments, such as `action_masks`.

        Args:
            method_name: A name that `FJSPVectorEnv.call` takes.
            *args: Must be empty.
            indices: Which copies; by default all.
            **kwargs: Must be empty.

        Returns:
            A result per copy.

        Raises:
            AttributeError: If the name is unknown, or arguments are given.
        """
        if args or kwargs:
            raise AttributeError(f"{method_name} cannot be called with arguments here")
        return self.get_attr(method_name, indices)

    def env_is_wrapped(self, wrapper_class: type[gym.Wrapper], indices: VecEnvIndices = None) -> list[bool]:
        """Tell Stable-Baselines3 whether the copies have a wrapper.

        Args:
            wrapper_class: The wrapper's class.
            indices: Which copies; by default all.

        Returns:
            A boolean per copy. It is true only for `Monitor`, whose work this class does.
        """
        return [wrapper_class.__name__ == "Monitor" for _ in self._get_indices(indices)]
