"""The online environment."""

from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from fjsp_gym.envs.arguments import InstanceDraw, Instances, action_index
from fjsp_gym.envs.base import ShopEnv
from fjsp_gym.envs.online.episode_factory import LONGEST_WAIT, OnlineEpisodeFactory, Scenarios
from fjsp_gym.envs.online.episode_view import EpisodeView
from fjsp_gym.envs.online.parts import DEFAULT_CANDIDATES, OnlineParts
from fjsp_gym.envs.online.realisation import Realisation
from fjsp_gym.envs.online.state import OnlineState
from fjsp_gym.envs.viewer import Scene
from fjsp_gym.kernels.online.episodes import RESET, OnlineEpisode, advance
from fjsp_gym.kernels.online.features import AVAILABLE
from fjsp_gym.kernels.runtime.jit import unchecked
from fjsp_gym.kernels.runtime.memory import MemoryMap, memory_map_of, transfer
from fjsp_gym.kernels.runtime.rng import Rng, draw_state
from fjsp_gym.problem.errors import InputError, brief
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule


class FJSPOnlineEnv(ShopEnv):
    """The environment `FJSPOnline-v0`: run a shop whose orders, prices, breakdowns and durations are not known ahead.

    Whenever a queued operation has a free machine, the agent starts an operation on a machine at one of its speeds, or
    waits until the next event or full hour. Nothing that it sees depends on what has not been revealed.

    **Action space.** `Discrete(1 + candidates)`: 0 waits, and each of the others starts a candidate. `action_masks()`
    tells which are available. One that is not stands for action 1, the most urgent operation at top speed.

    **Observation space.** `Box(-8, 8, (44 × actions,), float32)`. `observation.reshape(-1, 44)` has a row of
    `ONLINE_FEATURE_NAMES` per action, which is zero if the action is not available.

    **Rewards.** They add up to minus the objective: the electricity cost plus the priced lateness, in the tariff's
    currency; or the weighted tardiness or the flow time of all jobs, in hours. An hour past a binding due date costs
    as much as an hour of all machines at full power.

    **Starting state.** An empty shop at the first hour at which an operation can start. The seed decides all that will
    happen, whatever the agent does.

    **Episode end.** An episode terminates when every job has ended, which no policy can put off for ever.

    **Info.** `now`; the `makespan`, `cost`, `late` (the hours past binding due dates), `tardiness` and `flow_time` of
    what has ended; and `masked` (the action was not available).

    **Version history.** v0 is the first.

    Args:
        instance: A name such as `"50J8M"`, a path, a dictionary or an `Instance`; or a list of them, from which each
            reset draws. Or, for a fresh one at each reset, `InstanceRanges` or a function of a NumPy generator. By
            default it is the ten machines of the public dynamic benchmark.
        scenario: What is uncertain: a name of `SCENARIOS`, a `Scenario` or its dictionary; or a list of them, from
            which each reset draws. By default a job is known from its release and all else is certain. Without an
            instance, the default is `"stream-0.85"`.
        objective: `"cost"`, `"tardiness"` or `"flow_time"`.
        candidates: The most starts that are offered at once.
        longest_wait: Waiting is not available while an operation could start that has been queued for so many hours.
        shaping: Pay each step's change in an estimate of the final return, which is far easier to learn from. The
            return then differs by a constant of the episode.
        reward: A function `(before, action, after)` of two `OnlineState`s and the action, in place of the reward.
        observation: A function of an `OnlineState`, in place of the observation.
        observation_space: The space of that function's values.
        render_mode: `"rgb_array"`, `"ansi"`, `"human"` or None.
        mask_in_info: Put `action_masks()` into every info, as `"action_mask"`.

    Raises:
        InputError: If an argument is invalid, a file cannot be read, or an instance has a site.

    Examples:
        >>> import gymnasium as gym
        >>> from fjsp_gym import check
        >>> env = gym.make("fjsp_gym:FJSPOnline-v0", instance="10J5M", scenario={"breakdowns": {}, "prices": {}})
        >>> observation, info = env.reset(seed=0)
        >>> terminated = False
        >>> while not terminated:
        ...     observation, reward, terminated, truncated, info = env.step(1)
        >>> round(check(env.unwrapped.instance, env.unwrapped.schedule).cost - info["cost"], 6) == 0
        True
    """

    def __init__(
        self,
        instance: Instances | InstanceDraw | None = None,
        *,
        scenario: Scenarios = None,
        objective: str = "cost",
        candidates: int = DEFAULT_CANDIDATES,
        longest_wait: float = LONGEST_WAIT,
        shaping: bool = False,
        reward: Callable[[OnlineState, int, OnlineState], float] | None = None,
        observation: Callable[[OnlineState], Any] | None = None,
        observation_space: spaces.Space[Any] | None = None,
        render_mode: str | None = None,
        mask_in_info: bool = False,
    ) -> None:
        super().__init__(render_mode, mask_in_info, draws=False)
        if reward is not None and not callable(reward):
            raise InputError(f"reward must be a function (before, action, after), not {brief(reward)}")
        self._factory = OnlineEpisodeFactory(
            instance, scenario, objective=objective, candidates=candidates, longest_wait=longest_wait, shaping=shaping
        )
        self._arguments = dict(self._factory.arguments)
        self._parts = OnlineParts((), observation, observation_space, self._factory.candidates)  # type: ignore[arg-type]
        self._own_reward = reward
        self._action_count = len(self._parts.action_names)
        self.action_space = spaces.Discrete(self._action_count)
        self.observation_space = self._parts.new_observation_space()
        self._rng = Rng()
        self._seeded_from: np.random.Generator | None = None
        self._episode: Any = None

    def _adopt(self, drawn: Realisation, episode: OnlineEpisode) -> None:
        if episode is not self._episode:
            self._memory: MemoryMap | None = None
        self._episode = episode
        self._view = EpisodeView(drawn, episode)
        self._rows = episode.simulation.features.rows

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """Draw what will happen, and go to the first decision.

        Args:
            seed: The seed of this episode and those that follow.
            options: For this episode alone: `"instance"` and `"scenario"`, each an index into its list.

        Returns:
            The observation and the info.

        Raises:
            InputError: If an option is invalid.
        """
        wish = self._factory.wish(options)
        gym.Env.reset(self, seed=seed)
        if self._seeded_from is not self.np_random:  # a new seed, or a generator that the user has assigned
            self._seeded_from = self.np_random
            self._rng.state = draw_state(self.np_random)
        self._has_reset = False  # until the new episode has begun, in case a user's function fails
        drawn, data = self._factory.realise(self._rng, wish)
        self._adopt(drawn, self._factory.new_episode(data, self._rng, self._episode))
        self._has_reset = True
        observation, _, _, _, info = self._advance(RESET)
        return observation, info

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        """Start an operation or wait, and go on to the next decision. After the episode's end it changes nothing.

        Args:
            action: The index of a row of the observation.

        Returns:
            The observation, the reward, `terminated`, `truncated` (always false) and the info.

        Raises:
            InputError: If the action is outside the action space.
            gymnasium.error.ResetNeeded: Before the first reset.
        """
        self._require_reset()
        action = action_index(action, self._action_count)
        if self._own_reward is None:
            return self._advance(action)
        before = self.state
        observation, _, terminated, truncated, info = self._advance(action)
        return observation, float(self._own_reward(before, action, self.state)), terminated, truncated, info

    def _advance(self, action: int) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        outcome = unchecked(advance)(self._episode, action)
        for_electricity, for_lateness, terminated, masked, now, makespan, cost, late, tardiness, flow_time = outcome
        if self._parts.observation is None:
            observation = self._rows[: self._action_count].flatten()
        else:
            observation = self._parts.observe(self.state)  # type: ignore[arg-type]
        info = {
            "now": now,
            "makespan": makespan,
            "cost": cost,
            "late": late,
            "tardiness": tardiness,
            "flow_time": flow_time,
            "masked": masked,
        }
        if self._has_extras:
            self._add_extras(info)
        return observation, self._reward(for_electricity, for_lateness), terminated, False, info

    _reward: Any = staticmethod(float.__add__)

    def action_masks(self) -> NDArray[np.bool_]:
        """Tell which actions are available. At least one always is.

        Returns:
            A boolean per action, which is also the first feature of its row.

        Raises:
            gymnasium.error.ResetNeeded: Before the first reset.
        """
        self._require_reset()
        return self._rows[: self._action_count, AVAILABLE] > 0

    @property
    def instance(self) -> Instance:
        """Once the episode has ended, the shop as it turned out. Until then, the jobs that are known, as stated."""
        self._require_reset()
        return self._view.instance()

    @property
    def schedule(self) -> Schedule | None:
        """What was done, or None until the episode has ended."""
        self._require_reset()
        return self._view.schedule()

    @property
    def choices(self) -> NDArray[np.int32]:
        """A row per action: its operation in `instance.operations`, its machine and its speed level, or -1 for none."""
        self._require_reset()
        return self._view.choices()

    @property
    def state(self) -> OnlineState:
        """All that is known now."""
        self._require_reset()
        return self._view.state()

    def _scene(self) -> Scene:
        return self._view.scene()

    def _memory_map(self) -> MemoryMap:
        if self._memory is None:
            self._memory = memory_map_of(self._episode, but=["data"])
        return self._memory

    def _save(self) -> Any:
        self._require_reset()
        content = np.empty(self._memory_map().size, np.uint8)
        unchecked(transfer)(self._memory_map(), content, False)
        return self._factory.instances, self._factory.arguments, self._view.drawn, self._episode.data, content

    def _load(self, saved: Any) -> bool:
        """Go back to what `_save` returned. Return False, and change nothing, if that is from another environment."""
        self._require_reset()
        instances, arguments, drawn, data, content = saved
        if (instances, arguments) != (self._factory.instances, self._factory.arguments):
            return False
        self._adopt(drawn, self._factory.new_episode(data, self._rng, self._episode))
        unchecked(transfer)(self._memory_map(), content, True)
        return True

    def _draw_new_future(self, seed: int) -> None:
        self._adopt(*self._factory.with_new_future(self._view.drawn, self._episode, seed))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_memory": None}  # a copy of the map would point at no episode


class MOFJSPOnlineEnv(FJSPOnlineEnv):
    """The environment `mo-FJSPOnline-v0`: `FJSPOnline-v0` with a reward for electricity and one for lateness.

    It has the `reward_space` and the `reward_dim` that MO-Gymnasium expects. The two parts add up to the scalar reward.

    Args:
        instance: As for `FJSPOnlineEnv`.
        **arguments: The other arguments of `FJSPOnlineEnv`, but for `reward`.

    Raises:
        InputError: If an argument is invalid.
    """

    reward_dim = 2

    def __init__(self, instance: Instances | InstanceDraw | None = None, **arguments: Any) -> None:
        if arguments.get("reward") is not None:
            raise InputError("reward: mo-FJSPOnline-v0 has its own; use FJSPOnline-v0")
        super().__init__(instance, **arguments)
        self.reward_space = spaces.Box(-np.inf, np.inf, (self.reward_dim,), np.float64)

    @staticmethod
    def _reward(for_electricity: float, for_lateness: float) -> NDArray[np.float64]:
        return np.array([for_electricity, for_lateness])
