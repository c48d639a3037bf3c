"""What the compiled vector environments share: seeds, resets, the checks of their input, infos and rendering."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any, Generic

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, SyncVectorEnv, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from fjsp_gym.envs.arguments import ActionError, load_instances, require_flags
from fjsp_gym.envs.base import ShopEnv, Source
from fjsp_gym.envs.viewer import RENDER_FPS, RENDER_MODES, Scene, Viewer
from fjsp_gym.kernels.runtime.rng import draw_state
from fjsp_gym.problem.errors import InputError, brief, one_of, whole_number
from fjsp_gym.problem.instance import Instance

MOST_ENVS = 2**16


def read_autoreset_mode(mode: AutoresetMode | str) -> AutoresetMode:
    if not isinstance(mode, AutoresetMode):
        one_of("autoreset_mode", mode, [each.value for each in AutoresetMode])
    return AutoresetMode(mode)


def _read_seeds(seed: Any, count: int) -> list[int | None]:
    if seed is None:
        return [None] * count
    if np.ndim(seed) == 0:
        return [whole_number("seed", seed, 0, 2**128) + row for row in range(count)]
    if len(seed) != count:
        raise InputError(f"seed must be a number or a list of {count}, not {brief(seed)}")
    return [None if each is None else whole_number("seed", each, 0, 2**128) for each in seed]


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


class CompiledVectorEnv(VectorEnv, Generic[Source]):
    metadata = {  # noqa: RUF012
        "render_modes": RENDER_MODES,
        "render_fps": RENDER_FPS,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    _info_keys: tuple[str, ...]
    _batch: Any

    def __init__(
        self,
        source: Source,
        num_envs: int,
        autoreset_mode: AutoresetMode | str,
        render_mode: str | None,
        mask_in_info: bool,
    ) -> None:
        require_flags(mask_in_info=mask_in_info)
        self.render_mode, self._viewer = render_mode, Viewer(render_mode)
        self.num_envs = whole_number("num_envs", num_envs, 1, MOST_ENVS)
        self.autoreset_mode = read_autoreset_mode(autoreset_mode)
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self._has_reset, self._mask_in_info, self._draws = False, mask_in_info, source.draw is not None
        self._episodes, self._sources, self._arguments = source, [source] * self.num_envs, dict(source.arguments)
        # A kernel cannot draw an instance, and does not keep the mask of an episode's last step.
        self._has_extras = mask_in_info or self._draws
        self._resets_in_kernel = self.autoreset_mode == AutoresetMode.SAME_STEP and not self._has_extras

    def _start(self, chosen: NDArray[np.bool_]) -> None:
        """Finish the reset of some copies, whose options have been applied."""
        raise NotImplementedError

    def _advance(self) -> NDArray[np.bool_]:
        """Take the batch's actions, and tell which episodes have ended."""
        raise NotImplementedError

    def action_masks(self) -> NDArray[np.bool_]:
        raise NotImplementedError

    def _reset(self, seed: Any, options: dict[str, Any] | None) -> tuple[NDArray[np.float32], dict[str, Any]]:
        chosen, options = self._split_reset_mask(options)
        start = self._episodes.starter(options)
        for row, state in self._rng_states(seed, chosen).items():
            self._episodes.rng_of(self._batch.episodes[row]).state = state
        self._restart(chosen, start, options)
        self._has_reset = True
        if self.render_mode == "human":
            self.render()
        info = info_of(self._batch.shown, self._info_keys, chosen) | self._extra_info(chosen)
        return self._batch.shown.observation.copy(), info

    def _restart(self, chosen: NDArray[np.bool_], start: Callable[[Any], None], options: Any = None) -> None:
        with self._redrawing(chosen):
            for row in np.flatnonzero(chosen).tolist():
                (self._sources[row].starter(options) if self._draws else start)(self._batch.episodes[row])
            self._start(chosen)

    @contextmanager
    def _redrawing(self, chosen: NDArray[np.bool_]) -> Iterator[None]:
        """Give some copies fresh instances, whose episodes the block begins. If that fails, all need a reset."""
        had_reset, self._has_reset = self._has_reset, False
        for row in np.flatnonzero(chosen).tolist() if self._draws else ():
            self._sources[row], episode = self._episodes.redraw(self._batch.episodes[row])
            self._batch.replace_item("episodes", row, episode)
        yield
        self._has_reset = had_reset

    def _step(self, actions: Any) -> tuple[Any, Any, NDArray[np.bool_], dict[str, Any]]:
        """The observations, the rewards, which episodes have ended, and the infos."""
        batch, final = self._batch, {}
        batch.action[:] = self._read_actions(actions, batch.needs_reset, self._action_count)
        with self._redrawing(batch.needs_reset) if self._draws else nullcontext():
            ended = self._advance()
        rewards = batch.reward.copy()
        if self.autoreset_mode == AutoresetMode.SAME_STEP and ended.any():
            final = final_info_of(batch.final if self._resets_in_kernel else batch.shown, self._info_keys, ended)
            if not self._resets_in_kernel:
                final["final_info"] |= self._extra_info(ended)
                self._restart(ended, self._episodes.starter(None))
        info = info_of(batch.shown, self._info_keys) | final
        if self._has_extras:
            info |= self._extra_info(np.ones(self.num_envs, np.bool_))
        if self.render_mode == "human":
            self.render()
        return batch.shown.observation.copy(), rewards, ended, info

    def _extra_info(self, present: NDArray[np.bool_]) -> dict[str, Any]:
        info: dict[str, Any] = {}
        if self._mask_in_info:
            info |= {"action_mask": self.action_masks() & present[:, None], "_action_mask": present.copy()}
        if self._draws:
            names = [
                source.instances[0].name if has else None for source, has in zip(self._sources, present, strict=True)
            ]
            info |= {"instance": np.array(names, object), "_instance": present.copy()}
        return info

    def _instance_of(self, row: int) -> Instance:
        self._require_reset()
        return self._sources[row].instances[self._batch.episodes[row].shop_index]

    def _set_spaces(self, observation_space: spaces.Space[Any], actions: int) -> None:
        self._action_count = actions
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
        seeds = _read_seeds(seed, self.num_envs)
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


class SerialVectorEnv(SyncVectorEnv):
    """Single environments that are stepped one by one, for what no kernel can run."""

    def __init__(self, env_class: type[ShopEnv], num_envs: int, arguments: dict[str, Any]) -> None:
        arguments = {key: value for key, value in arguments.items() if key != "workers"}
        mode = read_autoreset_mode(arguments.pop("autoreset_mode", AutoresetMode.NEXT_STEP))
        if "instance" in arguments and not callable(arguments["instance"]):
            arguments["instance"] = load_instances(arguments["instance"])
        makers = [partial(env_class, **arguments)] * whole_number("num_envs", num_envs, 1, MOST_ENVS)
        super().__init__(makers, autoreset_mode=mode)

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        # Gymnasium's own refuses NumPy's integers, and takes `reset_mask` out of the caller's dictionary.
        return super().reset(seed=_read_seeds(seed, self.num_envs), options=options and dict(options))

    def action_masks(self) -> NDArray[np.bool_]:
        return np.array(self.call("action_masks"))

    def _instance_of(self, row: int) -> Instance:
        return self.envs[row].get_wrapper_attr("instance")
