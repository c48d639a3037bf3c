"""What the compiled vector environments share: seeds, resets, the checks of their input, infos and rendering."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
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
from fjsp_gym.envs.base import Factory, ShopEnv
from fjsp_gym.envs.viewer import RENDER_FPS, RENDER_MODES, Scene, Viewer
from fjsp_gym.kernels.runtime.rng import draw_state
from fjsp_gym.kernels.runtime.threads import ThreadPool
from fjsp_gym.problem.errors import InputError, brief, one_of, whole_number
from fjsp_gym.problem.instance import Instance

MOST_ENVS = 2**16
_MOST_SEED = 2**128
# A thread claims a chunk of episodes at a time. Several chunks per thread even out the load, and several episodes per
# chunk spare claims.
_CHUNKS_PER_THREAD = 8
_LARGEST_CHUNK = 8


def chunk_size(num_envs: int, workers: int) -> int:
    return min(max(num_envs // (_CHUNKS_PER_THREAD * workers), 1), _LARGEST_CHUNK)


def read_autoreset_mode(mode: AutoresetMode | str) -> AutoresetMode:
    if not isinstance(mode, AutoresetMode):
        one_of("autoreset_mode", mode, [each.value for each in AutoresetMode])
    return AutoresetMode(mode)


def _read_seeds(seed: Any, count: int) -> list[int | None]:
    if seed is None:
        return [None] * count
    if np.ndim(seed) == 0:
        return [whole_number("seed", seed, 0, _MOST_SEED) + row for row in range(count)]
    if len(seed) != count:
        raise InputError(f"seed must be a number or a list of {count}, not {brief(seed)}")
    return [None if each is None else whole_number("seed", each, 0, _MOST_SEED) for each in seed]


def _partial_info(results: Any, keys: Sequence[str], present: NDArray[np.bool_]) -> dict[str, Any]:
    """Build the info of some copies from a struct with an array per key. The other copies show zeros."""
    info = {}
    for key in keys:
        info[key] = getattr(results, key) * present
        info[f"_{key}"] = present.copy()
    return info


def _final_info(results: Any, keys: Sequence[str], ended: NDArray[np.bool_]) -> dict[str, Any]:
    """Build the entries that the info gains when episodes are reset in the step in which they end."""
    observations = np.full(len(ended), None, object)
    for row in np.flatnonzero(ended):
        observations[row] = results.observation[row].copy()
    return {
        "final_obs": observations,
        "_final_obs": ended.copy(),
        "final_info": _partial_info(results, keys, ended),
        "_final_info": ended.copy(),
    }


class CompiledVectorEnv(VectorEnv, Generic[Factory]):
    """This kind of vector environment holds all its episodes in one struct, the batch, which one kernel steps."""

    metadata = {  # noqa: RUF012
        "render_modes": RENDER_MODES,
        "render_fps": RENDER_FPS,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    _info_keys: tuple[str, ...]
    _batch: Any
    _threads: ThreadPool

    def __init__(
        self,
        factory: Factory,
        num_envs: int,
        autoreset_mode: AutoresetMode | str,
        render_mode: str | None,
        mask_in_info: bool,
    ) -> None:
        require_flags(mask_in_info=mask_in_info)
        self.render_mode = render_mode
        self._viewer = Viewer(render_mode)
        self.num_envs = whole_number("num_envs", num_envs, 1, MOST_ENVS)
        self.autoreset_mode = read_autoreset_mode(autoreset_mode)
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self._has_reset = False
        self._mask_in_info = mask_in_info
        self._draws = factory.draw is not None  # whether each reset draws a fresh instance
        self._factory = factory
        self._row_factories = [factory] * self.num_envs  # they differ only if the instances are drawn
        self._arguments = dict(factory.arguments)
        self._all_rows = np.ones(self.num_envs, np.bool_)
        self._has_extras = mask_in_info or self._draws
        self._resets_in_same_step = self.autoreset_mode == AutoresetMode.SAME_STEP
        self._never_resets = self.autoreset_mode == AutoresetMode.DISABLED
        # A kernel cannot draw an instance, and does not keep the mask of an episode's last step.
        self._resets_in_kernel = self._resets_in_same_step and not self._has_extras

    def _set_batch(self, batch: Any, serve: Callable[..., None], workers: int) -> None:
        """Take a subclass's batch, and the kernel that serves it on `workers` threads."""
        self._batch = batch
        self._threads = ThreadPool(serve, workers, batch)
        self._chunk_count = math.ceil(self.num_envs / batch.chunk)

    def _run(self, only_resets: bool) -> None:
        """Serve a batch that has the field `only_resets`."""
        self._batch.only_resets = only_resets
        self._threads.run(self._chunk_count)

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
        start = self._factory.starter(options)
        for row, state in self._rng_states(seed, chosen).items():
            self._factory.rng_of(self._batch.episodes[row]).state = state
        self._restart(chosen, start, options)
        self._has_reset = True
        if self.render_mode == "human":
            self.render()
        info = _partial_info(self._batch.shown, self._info_keys, chosen) | self._extra_info(chosen)
        return self._batch.shown.observation.copy(), info

    def _restart(self, chosen: NDArray[np.bool_], start: Callable[[Any], None], options: Any = None) -> None:
        with self._redrawing(chosen):
            for row in np.flatnonzero(chosen).tolist():
                start_row = self._row_factories[row].starter(options) if self._draws else start
                start_row(self._batch.episodes[row])
            self._start(chosen)

    @contextmanager
    def _redrawing(self, chosen: NDArray[np.bool_]) -> Iterator[None]:
        """Give some copies fresh instances, whose episodes the block begins. If that fails, all need a reset."""
        had_reset = self._has_reset
        self._has_reset = False
        if self._draws:
            for row in np.flatnonzero(chosen).tolist():
                self._row_factories[row], episode = self._factory.redraw(self._batch.episodes[row])
                self._batch.replace_item("episodes", row, episode)
        yield
        self._has_reset = had_reset

    def _step(self, actions: Any) -> tuple[Any, Any, NDArray[np.bool_], dict[str, Any]]:
        """Return the observations, the rewards, which episodes have ended, and the infos."""
        batch = self._batch
        self._write_actions(actions)
        if self._draws:
            with self._redrawing(batch.needs_reset):
                ended = self._advance()
        else:
            ended = self._advance()
        rewards = batch.reward.copy()
        final = self._finish_episodes(ended) if self._resets_in_same_step and ended.any() else {}
        shown = batch.shown
        info = {}
        for key in self._info_keys:
            info[key] = getattr(shown, key).copy()
            info["_" + key] = self._all_rows.copy()
        info |= final
        if self._has_extras:
            info |= self._extra_info(self._all_rows)
        if self.render_mode == "human":
            self.render()
        return shown.observation.copy(), rewards, ended, info

    def _finish_episodes(self, ended: NDArray[np.bool_]) -> dict[str, Any]:
        """Reset the episodes that have ended, unless the kernel did, and return the info's entries on their ends."""
        if self._resets_in_kernel:
            return _final_info(self._batch.final, self._info_keys, ended)
        final = _final_info(self._batch.shown, self._info_keys, ended)
        final["final_info"] |= self._extra_info(ended)
        self._restart(ended, self._factory.starter(None))
        return final

    def _extra_info(self, present: NDArray[np.bool_]) -> dict[str, Any]:
        info: dict[str, Any] = {}
        if self._mask_in_info:
            info["action_mask"] = self.action_masks() & present[:, None]
            info["_action_mask"] = present.copy()
        if self._draws:
            names = np.array([factory.instances[0].name for factory in self._row_factories], object)
            names[~present] = None
            info["instance"] = names
            info["_instance"] = present.copy()
        return info

    def _instance_of(self, row: int) -> Instance:
        self._require_reset()
        return self._row_factories[row].instances[self._batch.episodes[row].shop_index]

    def _set_spaces(self, observation_space: spaces.Space[Any], actions: int) -> None:
        self._action_count = actions
        self.single_observation_space = observation_space
        self.single_action_space = spaces.Discrete(actions)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def _split_reset_mask(self, options: dict[str, Any] | None) -> tuple[NDArray[np.bool_], dict[str, Any] | None]:
        """Return which copies to reset, and the other options."""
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
        """Draw a random state for each chosen copy that is given a seed, or has no state yet."""
        seeds = _read_seeds(seed, self.num_envs)
        if isinstance(seed, int):
            VectorEnv.reset(self, seed=seed)
        rows = [row for row in np.flatnonzero(chosen).tolist() if seeds[row] is not None or not self._has_reset]
        return {row: draw_state(seeding.np_random(seeds[row])[0]) for row in rows}

    def _write_actions(self, actions: Any) -> None:
        """Validate a step's actions, and put them into the batch."""
        self._require_reset()
        given = np.asarray(actions)
        if given.shape != (self.num_envs,) or given.dtype.kind not in "iu":
            raise ActionError(
                f"actions must be {self.num_envs} whole numbers, not {given.dtype} of shape {given.shape}"
            )
        unsigned = given.astype(np.uint64)  # in which a negative number is huge
        if unsigned[unsigned.argmax()] >= self._action_count:  # several times as fast as `max` on so few numbers
            row = int(np.argmax(unsigned >= self._action_count))
            raise ActionError(f"actions[{row}] must be from 0 to {self._action_count - 1}, not {given[row]}")
        if self._never_resets and self._batch.needs_reset.any():
            raise ResetNeeded('some episodes have ended; call reset(options={"reset_mask": ended}) first')
        self._batch.action[:] = given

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
    """This vector environment steps single ones in turn, for the parts that no kernel can run."""

    def __init__(self, env_class: type[ShopEnv], num_envs: int, arguments: dict[str, Any]) -> None:
        arguments = {key: value for key, value in arguments.items() if key != "workers"}
        mode = read_autoreset_mode(arguments.pop("autoreset_mode", AutoresetMode.NEXT_STEP))
        if arguments.get("instance") is not None and not callable(arguments["instance"]):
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
