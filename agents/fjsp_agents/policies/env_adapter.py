"""What stood between the schedule and an agent while it trained, read off its environment."""

import dataclasses
import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import gymnasium as gym

from fjsp_agents.policies.policy import FunctionPolicy, Policy
from fjsp_gym import FJSPDispatchEnv, FJSPVectorEnv, InputError, Instance
from fjsp_gym.envs.dispatch.parts import DispatchParts
from fjsp_gym.envs.improve.parts import Parts

_RESHAPING = (
    gym.ObservationWrapper,
    gym.ActionWrapper,
    gym.vector.VectorObservationWrapper,
    gym.vector.VectorActionWrapper,
)


@dataclass(frozen=True)
class EnvAdapter:
    parts: Parts = Parts()  # noqa: RUF009 - it is immutable
    normaliser: Any = None  # a VecNormalize that scales observations

    def before(self, function: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """Feed a function what the agent saw."""
        if self.normaliser is None:
            return function
        return functools.wraps(function)(lambda observations: function(self.normaliser.normalize_obs(observations)))


def adapter_of(env: Any) -> EnvAdapter:
    """Refuse wrappers that change observations or actions in a way that a search cannot repeat."""
    if env is None:
        return EnvAdapter()
    parts, normaliser, layers = Parts(), None, list(_layers(env))
    for layer in layers:
        if isinstance(layer, _RESHAPING):
            raise InputError(
                f"the policy was trained under {type(layer).__name__}, which the search cannot repeat; use the "
                "environment's arguments observation and extra_actions, or pass a function that does the same"
            )
        if hasattr(layer, "normalize_obs") and layer.norm_obs:
            normaliser = layer
    core = layers[-1]
    if isinstance(getattr(core, "_parts", None), Parts):
        parts = core._parts
    elif hasattr(core, "remotes") and core.has_attr("_parts"):  # SubprocVecEnv
        parts = core.get_attr("_parts", 0)[0]
    elif not isinstance(core, FJSPVectorEnv | gym.vector.AsyncVectorEnv):
        raise InputError(f"the policy's environment is {type(core).__name__}, not one of fjsp-gym's")
    return EnvAdapter(parts, normaliser)


def dispatch_env_for(policy: Policy, instance: Instance) -> FJSPDispatchEnv:
    """An environment on another instance that shows what the policy's own did."""
    parts = policy.parts
    assert isinstance(parts, DispatchParts)
    env = FJSPDispatchEnv(instance, candidates="all" if parts.offers_all else parts.candidates)
    if env._parts.candidates != parts.candidates and not isinstance(policy, FunctionPolicy):
        raise InputError(
            f'the policy {policy.name} was trained with candidates="all", which ties it to {parts.candidates} jobs '
            f"times speeds, but the shop has {env._parts.candidates}"
        )
    env._parts = dataclasses.replace(env._parts, graph=parts.graph)  # its padding stays that of the training
    env.observation_space = env._parts.new_observation_space()
    return env


def _layers(env: Any) -> Iterator[Any]:
    while env is not None:
        yield env
        inside = vars(env) if hasattr(env, "__dict__") else {}  # wrappers forward getattr past their own layer
        env = inside["envs"][0] if "envs" in inside else inside.get("venv", inside.get("env"))
