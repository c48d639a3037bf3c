"""Many improvement episodes, stepped in one compiled call."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, SyncVectorEnv, VectorEnv
from numpy.typing import NDArray

from fjsp_gym.envs.arguments import Instances
from fjsp_gym.envs.improve.env import FJSPImproveEnv
from fjsp_gym.envs.improve.episode_factory import EPISODE_STEPS, EpisodeFactory, step_limit
from fjsp_gym.envs.improve.parts import feature_space
from fjsp_gym.envs.improve.state import State
from fjsp_gym.envs.vector_base import MOST_ENVS, CompiledVectorEnv, final_info_of, info_of, read_autoreset_mode
from fjsp_gym.envs.viewer import Scene
from fjsp_gym.kernels.actions import ACTION_COUNT
from fjsp_gym.kernels.episodes import Batch, new_results, serve_batch, show_row
from fjsp_gym.kernels.runtime.threads import ThreadPool, worker_count
from fjsp_gym.problem.errors import one_of, whole_number
from fjsp_gym.problem.schedule import Schedule

INFO_KEYS = ("makespan", "cost", "overrun", "moved")
_OPS_PER_THREAD = 2_000  # with less work in a step, waking a thread takes longer than the work
_SEEN_BY_CALL = ("state", "instance", "schedule", "features", "front", "action_masks", "render_mode", "render")


class FJSPVectorEnv(CompiledVectorEnv):
    """Many copies of `FJSPImproveEnv`, stepped in one compiled call. `gym.make_vec("FJSPTou-v0")` makes one.

    Under the same seeds, the copies have exactly the trajectories of single environments.

    Args:
        num_envs: The number of copies, at most 65,536.
        instance: A name such as `"50J8M"`, a path or an `Instance`; or a list of them, from which each reset draws.
        strategy: How starting schedules are drawn: `"slow"`, `"fast"` or `"random"`. By default each reset picks one.
        strict_reward: Pay only if both objectives change, as the paper's Algorithm 5 is printed.
        undo_dominated: Take back an action whose result is dominated. Its negative reward stays.
        max_episode_steps: The length of an episode, or None for no limit.
        autoreset_mode: One of Gymnasium's three: `"NextStep"`, `"SameStep"` or `"Disabled"`.
        workers: The most threads to use; by default one per core.
        render_mode: `"rgb_array"`, `"ansi"`, `"human"` or None.

    Raises:
        InputError: If an argument is invalid, an instance cannot be read, or its prices end before any schedule can.

    Examples:
        >>> import gymnasium as gym
        >>> envs = gym.make_vec("fjsp_gym:FJSPTou-v0", num_envs=4, instance="10J5M")
        >>> observations, infos = envs.reset(seed=0)
        >>> observations, rewards, terminated, truncated, infos = envs.step([0, 1, 2, 3])
        >>> observations.shape, rewards.shape
        ((4, 34), (4,))
    """

    def __init__(
        self,
        num_envs: int = 1,
        instance: Instances = "10J5M",
        *,
        strategy: str | None = None,
        strict_reward: bool = False,
        undo_dominated: bool = False,
        max_episode_steps: int | None = EPISODE_STEPS,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        workers: int | None = None,
        render_mode: str | None = None,
    ) -> None:
        super().__init__(num_envs, autoreset_mode, render_mode)
        count = self.num_envs
        self._episodes = EpisodeFactory(instance, strategy, strict_reward, undo_dominated)
        ops = count * sum(shop.op_count for shop in self._episodes.shops) // len(self._episodes.shops)
        workers = min(worker_count(workers), max(ops // _OPS_PER_THREAD, 1))
        self._batch = Batch(
            episodes=tuple(self._episodes.new_episode() for _ in range(count)),
            chunk=min(max(count // (8 * workers), 1), 8),
            step_limit=step_limit(max_episode_steps),
            resets_in_same_step=self.autoreset_mode == AutoresetMode.SAME_STEP,
            action=np.zeros(count, np.int64),
            reward=np.zeros(count),
            truncated=np.zeros(count, np.bool_),
            needs_reset=np.zeros(count, np.bool_),
            shown=new_results(count),
            final=new_results(count),
            mask=np.zeros((count, ACTION_COUNT), np.bool_),
        )
        self._threads, self._chunks = ThreadPool(serve_batch, workers, self._batch), -(-count // self._batch.chunk)
        self._set_spaces(feature_space(), ACTION_COUNT)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        """Start new episodes.

        Args:
            seed: A number, which seeds copy i with `seed + i`; or a list with a seed or None per copy.
            options: The options of `FJSPImproveEnv.reset`, and `"reset_mask"`: a boolean per copy that says whether
                to reset it.

        Returns:
            The observations, with a row per copy, and the infos as a dictionary of arrays.

        Raises:
            InputError: If the seed or an option is invalid.
            gymnasium.error.ResetNeeded: If the first reset leaves out some copies.
        """
        chosen, options = self._split_reset_mask(options)
        start = self._episodes.starter(options)
        for row, state in self._rng_states(seed, chosen).items():
            self._batch.episodes[row].search.rng.state = state
        for row in np.flatnonzero(chosen).tolist():
            start(self._batch.episodes[row])
            show_row(self._batch, row)
        self._batch.needs_reset[chosen] = False
        self._has_reset = True
        if self.render_mode == "human":
            self.render()
        return self._batch.shown.observation.copy(), info_of(self._batch.shown, INFO_KEYS, chosen)

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        """Apply one action in each copy.

        Args:
            actions: An index into `ACTION_NAMES` per copy.

        Returns:
            The observations, the rewards, `terminated` (always false), `truncated` and the infos.

        Raises:
            InputError: If there is not one valid action per copy.
            gymnasium.error.ResetNeeded: Before the first reset, or if an episode has ended and autoreset is disabled.
        """
        batch = self._batch
        batch.action[:] = self._read_actions(actions, batch.needs_reset, ACTION_COUNT)
        batch.wants_masks = False
        self._threads.run(self._chunks)
        truncated, info = batch.truncated.copy(), info_of(batch.shown, INFO_KEYS)
        if batch.resets_in_same_step and truncated.any():
            info |= final_info_of(batch.final, INFO_KEYS, truncated)
        if self.render_mode == "human":
            self.render()
        return batch.shown.observation.copy(), batch.reward.copy(), np.zeros(self.num_envs, np.bool_), truncated, info

    def action_masks(self) -> NDArray[np.bool_]:
        """Tell which actions have a move.

        Returns:
            A boolean array with a row per copy and a column per action.

        Raises:
            gymnasium.error.ResetNeeded: Before the first reset.
        """
        self._require_reset()
        self._batch.wants_masks = True
        self._threads.run(self._chunks)
        return self._batch.mask.copy()

    def state(self, index: int) -> State:
        """Take a snapshot of one copy's schedule.

        Args:
            index: Which copy.

        Returns:
            The snapshot, which later steps do not change.

        Raises:
            gymnasium.error.ResetNeeded: Before the first reset.
        """
        self._require_reset()
        return self._episodes.state(self._batch.episodes[index])

    def front(self, index: int) -> list[Schedule]:
        """List the non-dominated schedules that one copy has met in its episode.

        Args:
            index: Which copy.

        Returns:
            At most 32 schedules that end within the tariff, fastest first.

        Raises:
            gymnasium.error.ResetNeeded: Before the first reset.
        """
        self._require_reset()
        return self._episodes.front(self._batch.episodes[index])

    def call(self, name: str) -> tuple[Any, ...]:
        """Read an attribute of every copy, or call a method, as Gymnasium's own vector environments do.

        Args:
            name: One of `"state"`, `"instance"`, `"schedule"`, `"features"`, `"front"`, `"action_masks"`,
                `"render_mode"` and `"render"`.

        Returns:
            A value per copy.

        Raises:
            InputError: For any other name.
        """
        one_of("attribute", name, _SEEN_BY_CALL)
        rows = range(self.num_envs)
        if name == "action_masks":
            return tuple(self.action_masks())
        if name == "render":
            return self.render() or (None,) * self.num_envs
        if name == "render_mode":
            return (self.render_mode,) * self.num_envs
        if name in ("state", "front"):
            return tuple(getattr(self, name)(row) for row in rows)
        return tuple(getattr(self.state(row), name) for row in rows)

    get_attr = call

    def _scene(self, index: int) -> Scene:
        return self.state(index)._scene()


def make_vector_env(num_envs: int = 1, **arguments: Any) -> VectorEnv:
    """The entry point of `gym.make_vec`. Parts in plain Python cannot run in a kernel, so they go one by one."""
    own = {key: arguments.pop(key, None) for key in ("extra_actions", "reward", "observation", "observation_space")}
    own = {key: value for key, value in own.items() if value not in (None, (), [], "features")}
    if not own:
        return FJSPVectorEnv(num_envs, **arguments)
    arguments.pop("workers", None)
    mode = read_autoreset_mode(arguments.pop("autoreset_mode", AutoresetMode.NEXT_STEP))
    make = partial(FJSPImproveEnv, **arguments, **own)
    return SyncVectorEnv([make] * whole_number("num_envs", num_envs, 1, MOST_ENVS), autoreset_mode=mode)
