"""Many dispatching episodes, stepped in one compiled call."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from numpy.typing import NDArray

from fjsp_gym.envs.arguments import InstanceDraw, Instances
from fjsp_gym.envs.dispatch.env import FJSPDispatchEnv
from fjsp_gym.envs.dispatch.episode_factory import Deadline, DispatchEpisodeFactory
from fjsp_gym.envs.dispatch.episode_view import EpisodeView
from fjsp_gym.envs.vector_base import CompiledVectorEnv, SerialVectorEnv, chunk_size
from fjsp_gym.envs.viewer import Scene
from fjsp_gym.kernels.dispatch.candidates import AVAILABLE, DEFAULT_CANDIDATES, DISPATCH_FEATURE_COUNT
from fjsp_gym.kernels.dispatch.episodes import RESET, DispatchBatch, new_dispatch_results, serve_dispatch_batch
from fjsp_gym.kernels.dispatch.objective import OVERRUN_PENALTY
from fjsp_gym.kernels.runtime.threads import worker_count
from fjsp_gym.problem.errors import one_of
from fjsp_gym.problem.usage import USAGE

_ENVS_PER_THREAD = 16  # with fewer, waking a thread takes longer than their steps
_SEEN_BY_CALL = ("instance", "schedule", "choices", "action_masks", "render_mode", "render")


class FJSPDispatchVectorEnv(CompiledVectorEnv[DispatchEpisodeFactory]):
    """Many copies of `FJSPDispatchEnv`, stepped in one compiled call. `gym.make_vec("FJSPDispatch-v0")` makes one.

    Under the same seeds, the copies have exactly the trajectories of single environments.

    Args:
        num_envs: The number of copies, at most 65,536.
        instance: A name such as `"50J8M"`, a path or an `Instance`; or a list of them, from which each reset draws.
            Or, for a fresh one at each reset, `InstanceRanges` or a function of a NumPy generator.
        deadline: In hours; or a pair, between which each reset draws. By default the range suits the instance.
        objective: `"cost"` under the deadline, or `"makespan"` alone.
        candidates: The length of the shortlist; or `"all"` for a row per job and speed.
        overrun_penalty: The weight of the share by which the makespan exceeds the deadline.
        shaping: Pay each step's change in an estimate of the final return.
        autoreset_mode: One of Gymnasium's three: `"NextStep"`, `"SameStep"` or `"Disabled"`.
        workers: The most threads to use; by default one per core.
        render_mode: `"rgb_array"`, `"ansi"`, `"human"` or None.
        mask_in_info: Put `action_masks()` into every info, as `"action_mask"`.

    Raises:
        InputError: If an argument is invalid, an instance cannot be read, or its prices end before the deadline.

    Examples:
        >>> import gymnasium as gym
        >>> envs = gym.make_vec("fjsp_gym:FJSPDispatch-v0", num_envs=4)
        >>> observations, infos = envs.reset(seed=0)
        >>> observations.shape, envs.action_masks().shape
        ((4, 1248), (4, 26))
    """

    _info_keys = ("makespan", "cost", "late", "deadline", "operations_left", "masked")

    def __init__(
        self,
        num_envs: int = 1,
        instance: Instances | InstanceDraw = "10J5M",
        *,
        deadline: Deadline = None,
        objective: str = "cost",
        candidates: int | str = DEFAULT_CANDIDATES,
        overrun_penalty: float = OVERRUN_PENALTY,
        shaping: bool = False,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        workers: int | None = None,
        render_mode: str | None = None,
        mask_in_info: bool = False,
    ) -> None:
        factory = DispatchEpisodeFactory(
            instance,
            deadline=deadline,
            objective=objective,
            candidates=candidates,
            observation="features",
            overrun_penalty=overrun_penalty,
            shaping=shaping,
        )
        super().__init__(factory, num_envs, autoreset_mode, render_mode, mask_in_info)
        self._parts = factory.parts
        count = self.num_envs
        action_count = len(self._parts.action_names)
        workers = min(worker_count(workers), max(count // _ENVS_PER_THREAD, 1))
        batch = DispatchBatch(
            episodes=tuple(factory.new_episode() for _ in range(count)),
            chunk=chunk_size(count, workers),
            resets_in_same_step=self._resets_in_kernel,
            action=np.zeros(count, np.int64),
            reward=np.zeros(count),
            terminated=np.zeros(count, np.bool_),
            needs_reset=np.zeros(count, np.bool_),
            shown=new_dispatch_results(count, action_count),
            final=new_dispatch_results(count, action_count),
        )
        self._set_batch(batch, serve_dispatch_batch, workers)
        self._set_spaces(self._parts.new_observation_space(), action_count)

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
        return self._reset(seed, options)

    def _start(self, chosen: NDArray[np.bool_]) -> None:
        self._batch.action[:] = np.where(chosen, RESET, 0)
        self._run(only_resets=True)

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
        observations, rewards, terminated, info = self._step(actions)
        return observations, rewards, terminated, np.zeros(self.num_envs, np.bool_), info

    def _advance(self) -> NDArray[np.bool_]:
        self._run(only_resets=False)
        USAGE.evaluations += int(np.count_nonzero(self._batch.terminated))
        return self._batch.terminated.copy()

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
            return tuple(map(self._instance_of, range(self.num_envs)))
        views = map(self._view, range(self.num_envs))
        return tuple(view.schedule() if name == "schedule" else view.choices() for view in views)

    get_attr = call

    def _view(self, index: int) -> EpisodeView:
        self._require_reset()
        return self._row_factories[index].view(self._batch.episodes[index])

    def _scene(self, index: int) -> Scene:
        return self._view(index).scene()


def make_dispatch_vector_env(num_envs: int = 1, observation: str = "features", **arguments: Any) -> VectorEnv:
    """Make FJSPDispatch-v0 for `gym.make_vec`. Graphs are built in Python, so copies with graphs step in turn."""
    if observation == "features":
        return FJSPDispatchVectorEnv(num_envs, **arguments)
    return SerialVectorEnv(FJSPDispatchEnv, num_envs, arguments | {"observation": observation})
