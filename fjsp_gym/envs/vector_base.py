"""What the compiled vector environments share: seeds, the checks of their input, infos and rendering."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from fjsp_gym.envs.arguments import ActionError
from fjsp_gym.envs.viewer import RENDER_FPS, RENDER_MODES, Scene, Viewer
from fjsp_gym.kernels.runtime.rng import draw_state
from fjsp_gym.problem.errors import InputError, brief, one_of, whole_number

MOST_ENVS = 2**16


def read_autoreset_mode(mode: AutoresetMode | str) -> AutoresetMode:
    if not isinstance(mode, AutoresetMode):
        one_of("autoreset_mode", mode, [each.value for each in AutoresetMode])
    return AutoresetMode(mode)


def info_of(results: Any, keys: Sequence[str], present: NDArray[np.bool_] | None = None) -> dict[str, Any]:
    """A vector environment's info, from a struct with an array per key."""
    info = {}
    has_value = np.ones(len(results.cost), np.bool_) if present is None else present
    for key in keys:
        values = getattr(results, key)
        info[key] = values.copy() if present is None else values * present
        info[f"_{key}"] = has_value.copy()
    return info


def final_info_of(results: Any, keys: Sequence[str], ended: NDArray[np.bool_]) -> dict[str, Any]:
    """What the info gains when episodes are reset in the step in which they end."""
    final = np.full(len(ended), None, object)
    for row in np.flatnonzero(ended):
        final[row] = results.observation[row].copy()
    final_info = info_of(results, keys, ended)
    return {"final_obs": final, "_final_obs": ended.copy(), "final_info": final_info, "_final_info": ended.copy()}


class CompiledVectorEnv(VectorEnv):
    metadata = {  # noqa: RUF012
        "render_modes": RENDER_MODES,
        "render_fps": RENDER_FPS,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    def __init__(self, num_envs: int, autoreset_mode: AutoresetMode | str, render_mode: str | None) -> None:
        self.render_mode, self._viewer = render_mode, Viewer(render_mode)
        self.num_envs = whole_number("num_envs", num_envs, 1, MOST_ENVS)
        self.autoreset_mode = read_autoreset_mode(autoreset_mode)
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self._has_reset = False

    def _set_spaces(self, observation_space: spaces.Space[Any], actions: int) -> None:
        self.single_observation_space, self.single_action_space = observation_space, spaces.Discrete(actions)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def _split_reset_mask(self, options: dict[str, Any] | None) -> tuple[NDArray[np.bool_], dict[str, Any] | None]:
        """The copies to reset, and the other options."""
        if not (isinstance(options, dict) and "reset_mask" in options):
            return np.ones(self.num_envs, np.bool_), options
        options = dict(options)
        chosen = np.array(options.pop("reset_mask"))
        if chosen.dtype != np.bool_ or chosen.shape != (self.num_envs,):
            raise InputError(f"reset_mask must hold {self.num_envs} booleans, one per environment")
        if not chosen.all():
            self._require_reset()
        return chosen, options

    def _rng_states(self, seed: Any, chosen: NDArray[np.bool_]) -> dict[int, int]:
        """A new random state for each chosen copy that has a seed, or has no state yet."""
        seeds: list[int | None] = [None] * self.num_envs
        if seed is not None and np.ndim(seed) == 0:
            seeds = [whole_number("seed", seed, 0, 2**128) + row for row in range(self.num_envs)]
        elif seed is not None:
            if len(seed) != self.num_envs:
                raise InputError(f"seed must be a number or a list of {self.num_envs}, not {brief(seed)}")
            seeds = [None if each is None else whole_number("seed", each, 0, 2**128) for each in seed]
        if isinstance(seed, int):
            VectorEnv.reset(self, seed=seed)
        rows = [row for row in np.flatnonzero(chosen).tolist() if seeds[row] is not None or not self._has_reset]
        return {row: draw_state(seeding.np_random(seeds[row])[0]) for row in rows}

    def _read_actions(self, actions: Any, needs_reset: NDArray[np.bool_], count: int) -> NDArray[Any]:
        self._require_reset()
        given = np.asarray(actions)
        if given.shape != (self.num_envs,) or given.dtype.kind not in "iu":
            raise ActionError(
                f"actions must be {self.num_envs} whole numbers, not {given.dtype} of shape {given.shape}"
            )
        if given.astype(np.uint64).max() >= count:  # where a negative number is huge
            row = int(np.argmax(given.astype(np.uint64) >= count))
            raise ActionError(f"actions[{row}] must be from 0 to {count - 1}, not {given[row]}")
        if self.autoreset_mode == AutoresetMode.DISABLED and needs_reset.any():
            raise ResetNeeded('some episodes have ended; call reset(options={"reset_mask": ended}) first')
        return given

    def render(self) -> tuple[Any, ...] | None:
        """Draw the copies' schedules as Gantt charts. The mode `"human"` shows the first alone.

        Returns:
            A frame per copy in the modes `"rgb_array"` and `"ansi"`, and otherwise None.
        """
        if self.render_mode == "human":
            self._viewer.render(self._scene(0))
        if self.render_mode in (None, "human"):
            return None
        return tuple(self._viewer.render(self._scene(row)) for row in range(self.num_envs))

    def close_extras(self, **kwargs: Any) -> None:
        """Close the window that rendering opened, if any. Gymnasium's `close` calls this.

        Args:
            **kwargs: Ignored.
        """
        if hasattr(self, "_viewer"):  # Gymnasium also closes an environment whose arguments were refused
            self._viewer.close()

    def _scene(self, index: int) -> Scene:
        raise NotImplementedError

    def _require_reset(self) -> None:
        if not self._has_reset:
            raise ResetNeeded("there are no schedules yet; call reset() first")
