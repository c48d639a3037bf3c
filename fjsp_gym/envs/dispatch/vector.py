"""Many dispatching episodes, stepped in one compiled call."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, SyncVectorEnv, VectorEnv
from numpy.typing import NDArray

from fjsp_gym.envs.arguments import Instances, load_instances
from fjsp_gym.envs.dispatch.env import FJSPDispatchEnv
from fjsp_gym.envs.dispatch.episode_factory import Deadline, DispatchEpisodeFactory
from fjsp_gym.envs.vector_base import MOST_ENVS, CompiledVectorEnv, final_info_of, info_of, read_autoreset_mode
from fjsp_gym.envs.viewer import Scene
from fjsp_gym.kernels.dispatch.candidates import AVAILABLE, DEFAULT_CANDIDATES, DISPATCH_FEATURE_COUNT
from fjsp_gym.kernels.dispatch.episodes import RESET, DispatchBatch, new_dispatch_results, serve_dispatch_batch
from fjsp_gym.kernels.dispatch.objective import OVERRUN_PENALTY
from fjsp_gym.kernels.runtime.threads import ThreadPool, worker_count
from fjsp_gym.problem.errors import one_of, whole_number

_INFO_KEYS = ("makespan", "cost", "deadline", "operations_left", "masked")
_ENVS_PER_THREAD = 16  # with fewer, waking a thread takes longer than their steps
_SEEN_BY_CALL = ("instance", "schedule", "choices", "action_masks", "render_mode", "render")


class FJSPDispatchVectorEnv(CompiledVectorEnv):
    """Many copies of `FJSPDispatchEnv`, stepped in one compiled call. `gym.make_vec("FJSPDispatch-v0")` makes one.

    Under the same seeds, the copies have exactly the trajectories of single environments.

    Args:
        num_envs: The number of copies, at most 65,536.
        instance: A name such as `"50J8M"`, a path or an `Instance`; or a list of them, from which each reset draws.
        deadline: In hours; or a pair, between which each reset draws. By default the range suits the instance.
        objective: `"cost"` under the deadline, or `"makespan"` alone.
        candidates: The length of the shortlist; or `"all"` for a row per job and speed.
        overrun_penalty: The weight of the share by which the makespan exceeds the deadline.
        shaping: Pay each step's change in an estimate of the final return.
        autoreset_mode: One of Gymnasium's three: `"NextStep"`, `"SameStep"` or `"Disabled"`.
        workers: The most threads to use; by default one per core.
        render_mode: `"rgb_array"`, `"ansi"`, `"human"` or None.

    Raises:
        InputError: If an argument is invalid, an instance cannot be read, or its prices end before the deadline.

    Examples:
        >>> import gymnasium as gym
        >>> envs = gym.make_vec("fjsp_gym:FJSPDispatch-v0", num_envs=4)
        >>> observations, infos = envs.reset(seed=0)
        >>> observations.shape, envs.action_masks().shape
        ((4, 1040), (4, 26))
    """

    def __init__(
        self,
        num_envs: int = 1,
        instance: Instances = "10J5M",
        *,
        deadline: Deadline = None,
        objective: str = "cost",
        candidates: int | str = DEFAULT_CANDIDATES,
        overrun_penalty: float = OVERRUN_PENALTY,
        shaping: bool = False,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        workers: int | None = None,
        render_mode: str | None = None,
    ) -> None:
        super().__init__(num_envs, autoreset_mode, render_mode)
        self._episodes = DispatchEpisodeFactory(
            instance, deadline, objective, candidates, "features", overrun_penalty, shaping
        )
        self._parts, count = self._episodes.parts, self.num_envs
        rows, workers = len(self._parts.action_names), min(worker_count(workers), max(count // _ENVS_PER_THREAD, 1))
        self._action_count = rows
        self._batch = DispatchBatch(
            episodes=tuple(self._episodes.new_episode() for _ in range(count)),
            chunk=min(max(count // (8 * workers), 1), 8),
            resets_in_same_step=self.autoreset_mode == AutoresetMode.SAME_STEP,
            action=np.zeros(count, np.int64),
            reward=np.zeros(count),
            terminated=np.zeros(count, np.bool_),
            needs_reset=np.zeros(count, np.bool_),
            shown=new_dispatch_results(count, rows),
            final=new_dispatch_results(count, rows),
        )
        self._threads = ThreadPool(serve_dispatch_batch, workers, self._batch)
        self._set_spaces(self._parts.new_observation_space(), rows)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        """Start new episodes.

        Args:
            seed: A number, which seeds copy i with `seed + i`; or a list with a seed or None per copy.
            options: The options of `FJSPDispatchEnv.reset`, and `"reset_mask"`: a boolean per copy that says whether
                to reset it.

        Returns:
            The observations, one per copy, and the infos as a dictionary of arrays.

        Raises:
            InputError: If the seed or an option is invalid.
            gymnasium.error.ResetNeeded: If the first reset leaves out some copies.
        """
        chosen, options = self._split_reset_mask(options)
        prepare, batch = self._episodes.preparer(options), self._batch
        for row, state in self._rng_states(seed, chosen).items():
            batch.episodes[row].rng.state = state
        for row in np.flatnonzero(chosen).tolist():
            prepare(batch.episodes[row])
        batch.action[:], batch.only_resets, self._has_reset = np.where(chosen, RESET, 0), True, True
        return self._run(), info_of(batch.shown, _INFO_KEYS, chosen)

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        """Take one action in each copy.

        Args:
            actions: The index of a row of its observation per copy.

        Returns:
            The observations, the rewards, `terminated`, `truncated` (always false) and the infos.

        Raises:
            InputError: If there is not one action of the action space per copy.
            gymnasium.error.ResetNeeded: Before the first reset, or if an episode has ended and autoreset is disabled.
        """
        batch = self._batch
        batch.action[:], batch.only_resets = self._read_actions(actions, batch.needs_reset, self._action_count), False
        observations, terminated, info = self._run(), batch.terminated.copy(), info_of(batch.shown, _INFO_KEYS)
        if batch.resets_in_same_step and terminated.any():
            info |= final_info_of(batch.final, _INFO_KEYS, terminated)
        return observations, batch.reward.copy(), terminated, np.zeros(self.num_envs, np.bool_), info

    def _run(self) -> NDArray[np.float32]:
        self._threads.run(-(-self.num_envs // self._batch.chunk))
        if self.render_mode == "human":
            self.render()
        return self._batch.shown.observation.copy()

    def action_masks(self) -> NDArray[np.bool_]:
        """Tell which actions are available.

        Returns:
            A boolean array with a row per copy and a column per action.

        Raises:
            gymnasium.error.ResetNeeded: Before the first reset.
        """
        self._require_reset()
        return self._batch.shown.observation[:, AVAILABLE::DISPATCH_FEATURE_COUNT] > 0

    def call(self, name: str) -> tuple[Any, ...]:
        """Read an attribute of every copy, as Gymnasium's own vector environments do. `get_attr` is the same.

        Args:
            name: `"instance"`, `"schedule"`, `"choices"`, `"action_masks"`, `"render_mode"` or `"render"`.

        Returns:
            A value per copy. A copy's schedule is there from its last step until its reset.

        Raises:
            InputError: If the name is none of these.
            gymnasium.error.ResetNeeded: Before the first reset.
        """
        one_of("attribute", name, _SEEN_BY_CALL)
        if name == "render_mode":
            return (self.render_mode,) * self.num_envs
        self._require_reset()
        if name == "action_masks":
            return tuple(self.action_masks())
        if name == "render":
            return self.render() or (None,) * self.num_envs
        if name == "instance":
            return tuple(self._episodes.instances[episode.shop_index] for episode in self._batch.episodes)
        return tuple(map(getattr(self._episodes, name), self._batch.episodes))

    get_attr = call

    def _scene(self, index: int) -> Scene:
        self._require_reset()
        return self._episodes.scene(self._batch.episodes[index])


class _GraphVectorEnv(SyncVectorEnv):
    def action_masks(self) -> NDArray[np.bool_]:
        return np.array(self.call("action_masks"))


def make_dispatch_vector_env(num_envs: int = 1, instance: Instances = "10J5M", **arguments: Any) -> VectorEnv:
    """The entry point of `gym.make_vec`. Graphs are built in Python, so those environments go one by one."""
    observation = arguments.pop("observation", "features")
    if observation == "features":
        return FJSPDispatchVectorEnv(num_envs, instance, **arguments)
    arguments.pop("workers", None)
    mode = read_autoreset_mode(arguments.pop("autoreset_mode", AutoresetMode.NEXT_STEP))
    make = partial(FJSPDispatchEnv, load_instances(instance), observation=observation, **arguments)
    return _GraphVectorEnv([make] * whole_number("num_envs", num_envs, 1, MOST_ENVS), autoreset_mode=mode)
