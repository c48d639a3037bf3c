"""Many online episodes, stepped in one compiled call."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode, VectorEnv
from numpy.typing import NDArray

from fjsp_gym.envs.arguments import InstanceDraw, Instances
from fjsp_gym.envs.online.env import FJSPOnlineEnv, MOFJSPOnlineEnv
from fjsp_gym.envs.online.episode_factory import LONGEST_WAIT, OnlineEpisodeFactory, Scenarios, Wish
from fjsp_gym.envs.online.episode_view import EpisodeView
from fjsp_gym.envs.online.orders import benchmark_shop
from fjsp_gym.envs.online.parts import DEFAULT_CANDIDATES, OnlineParts
from fjsp_gym.envs.online.realisation import Realisation
from fjsp_gym.envs.vector_base import CompiledVectorEnv, SerialVectorEnv, chunk_size
from fjsp_gym.envs.viewer import Scene
from fjsp_gym.kernels.online.episodes import INFO_KEYS, RESET, OnlineBatch, new_online_results, serve_online_batch
from fjsp_gym.kernels.online.features import AVAILABLE, ONLINE_FEATURE_COUNT
from fjsp_gym.kernels.runtime.rng import Rng
from fjsp_gym.kernels.runtime.threads import worker_count
from fjsp_gym.problem.errors import InputError, one_of
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.scenarios import Scenario

_ENVS_PER_THREAD = 32  # with fewer, waking a thread takes longer than their steps
_SEEN_BY_CALL = ("instance", "schedule", "choices", "state", "action_masks", "render_mode", "render")
_OWN_PARTS = ("reward", "observation", "observation_space")


class _Resets:
    """What the base class asks of a factory. Realisations are drawn afterwards, for the wish that is noted here."""

    draw = None

    def __init__(self, factory: OnlineEpisodeFactory) -> None:
        self.arguments = factory.arguments
        self.wish = Wish()
        self._factory = factory

    def starter(self, options: Any) -> Any:
        self.wish = self._factory.wish(options)
        return lambda episode: None

    @staticmethod
    def rng_of(episode: Any) -> Rng:
        return episode.rng


class FJSPOnlineVectorEnv(CompiledVectorEnv[Any]):
    """Many copies of `FJSPOnlineEnv`, stepped in one compiled call. `gym.make_vec("FJSPOnline-v0")` makes one.

    Under the same seeds, the copies have exactly the trajectories of single environments.

    Args:
        num_envs: The number of copies, at most 65,536.
        instance: As for `FJSPOnlineEnv`: a shop, a list of them or a source of fresh ones.
        scenario: What is uncertain: a name, a `Scenario` or its dictionary, or a list of them.
        objective: `"cost"`, `"tardiness"` or `"flow_time"`.
        candidates: The most starts that are offered at once.
        longest_wait: Waiting is not available while an operation could start that has been queued for so many hours.
        shaping: Pay each step's change in an estimate of the final return.
        autoreset_mode: One of Gymnasium's three: `"NextStep"`, `"SameStep"` or `"Disabled"`.
        workers: The most threads to use; by default one per core.
        render_mode: `"rgb_array"`, `"ansi"`, `"human"` or None.
        mask_in_info: Put `action_masks()` into every info, as `"action_mask"`.

    Raises:
        InputError: If an argument is invalid, a file cannot be read, or an instance has a site.

    Examples:
        >>> import gymnasium as gym
        >>> envs = gym.make_vec("fjsp_gym:FJSPOnline-v0", num_envs=4, scenario="market-0.5")
        >>> observations, infos = envs.reset(seed=0)
        >>> observations.shape, envs.action_masks().shape
        ((4, 1100), (4, 25))
    """

    _info_keys = (*INFO_KEYS, "masked")

    def __init__(
        self,
        num_envs: int = 1,
        instance: Instances | InstanceDraw | None = None,
        *,
        scenario: Scenarios = None,
        objective: str = "cost",
        candidates: int = DEFAULT_CANDIDATES,
        longest_wait: float = LONGEST_WAIT,
        shaping: bool = False,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        workers: int | None = None,
        render_mode: str | None = None,
        mask_in_info: bool = False,
    ) -> None:
        self._episodes = factory = OnlineEpisodeFactory(
            instance, scenario, objective=objective, candidates=candidates, longest_wait=longest_wait, shaping=shaping
        )
        super().__init__(_Resets(factory), num_envs, autoreset_mode, render_mode, mask_in_info)
        self._resets_in_kernel = False  # since no kernel can draw a realisation
        self._parts = OnlineParts(candidates=factory.candidates)
        count = self.num_envs
        action_count = len(self._parts.action_names)
        workers = min(worker_count(workers), max(count // _ENVS_PER_THREAD, 1))
        placeholder = Realisation(benchmark_shop(), Scenario())
        data = factory.data_of(placeholder)
        self._views = [EpisodeView(placeholder, factory.new_episode(data, Rng())) for _ in range(count)]
        batch = OnlineBatch(
            episodes=tuple(view.episode for view in self._views),
            chunk=chunk_size(count, workers),
            action=np.zeros(count, np.int64),
            reward=np.zeros((count, 2)),
            terminated=np.zeros(count, np.bool_),
            needs_reset=np.zeros(count, np.bool_),
            shown=new_online_results(count, action_count),
            shown_rows=np.zeros(count, np.int64),
        )
        self._set_batch(batch, serve_online_batch, workers)
        self._set_spaces(self._parts.new_observation_space(), action_count)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        """Start new episodes.

        Args:
            seed: A number, which seeds copy i with `seed + i`; or a list with a seed or None per copy.
            options: The options of `FJSPOnlineEnv.reset`, and `"reset_mask"`: a boolean per copy that says whether to
                reset it.

        Returns:
            The observations, one per copy, and the infos as a dictionary of arrays.

        Raises:
            InputError: If the seed or an option is invalid.
            gymnasium.error.ResetNeeded: If the first reset leaves out some copies.
        """
        return self._reset(seed, options)

    def _start(self, chosen: NDArray[np.bool_]) -> None:
        self._realise(chosen, self._factory.wish)
        self._batch.action[:] = np.where(chosen, RESET, 0)
        self._run(only_resets=True)

    def _realise(self, chosen: NDArray[np.bool_], wish: Wish) -> None:
        for row in np.flatnonzero(chosen).tolist():
            old = self._views[row].episode
            drawn, data = self._episodes.realise(old.rng, wish)
            self._views[row] = EpisodeView(drawn, self._episodes.new_episode(data, old.rng, old))
            self._batch.replace_item("episodes", row, self._views[row].episode)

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
        return observations, self._rewards(rewards), terminated, np.zeros(self.num_envs, np.bool_), info

    @staticmethod
    def _rewards(parts: NDArray[np.float64]) -> NDArray[np.float64]:
        return parts[:, 0] + parts[:, 1]

    def _advance(self) -> NDArray[np.bool_]:
        if self._batch.needs_reset.any():
            with self._redrawing(self._batch.needs_reset):
                self._realise(self._batch.needs_reset, Wish())
        self._run(only_resets=False)
        return self._batch.terminated.copy()

    def action_masks(self) -> NDArray[np.bool_]:
        """Tell which actions are available.

        Returns:
            A boolean array with a row per copy and a column per action.

        Raises:
            gymnasium.error.ResetNeeded: Before the first reset.
        """
        self._require_reset()
        return self._batch.shown.observation[:, AVAILABLE::ONLINE_FEATURE_COUNT] > 0

    def call(self, name: str) -> tuple[Any, ...]:
        """Read an attribute of every copy, as Gymnasium's own vector environments do. `get_attr` is the same.

        Args:
            name: `"instance"`, `"schedule"`, `"choices"`, `"state"`, `"action_masks"`, `"render_mode"` or `"render"`.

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
        return tuple(getattr(view, name)() for view in self._views)

    get_attr = call

    def _instance_of(self, row: int) -> Instance:
        self._require_reset()
        return self._views[row].instance()

    def _scene(self, index: int) -> Scene:
        self._require_reset()
        return self._views[index].scene()


class _MOVectorEnv(FJSPOnlineVectorEnv):
    reward_dim = MOFJSPOnlineEnv.reward_dim

    def __init__(self, num_envs: int, **arguments: Any) -> None:
        super().__init__(num_envs, **arguments)
        self.single_reward_space = spaces.Box(-np.inf, np.inf, (self.reward_dim,), np.float64)
        self.reward_space = self.single_reward_space  # not batched, as MO-Gymnasium's vector wrappers expect

    @staticmethod
    def _rewards(parts: NDArray[np.float64]) -> NDArray[np.float64]:
        return parts


def make_online_vector_env(num_envs: int = 1, **arguments: Any) -> VectorEnv:
    """Make FJSPOnline-v0 for `gym.make_vec`. With a reward or an observation in Python, the copies step in turn."""
    given = {key: value for key, value in arguments.items() if value is not None}
    if given.keys() & _OWN_PARTS:
        return SerialVectorEnv(FJSPOnlineEnv, num_envs, given)
    return FJSPOnlineVectorEnv(num_envs, **given)


def make_mo_online_vector_env(num_envs: int = 1, **arguments: Any) -> VectorEnv:
    given = {key: value for key, value in arguments.items() if value is not None}
    if own := sorted(given.keys() & _OWN_PARTS):
        raise InputError(
            f"{own[0]}: the vector form of mo-FJSPOnline-v0 takes none; use MO-Gymnasium's MOSyncVectorEnv"
        )
    return _MOVectorEnv(num_envs, **given)
