"""Models of Stable-Baselines3 and its kin as policies.

A plain MLP is copied into a network that the kernels run. Anything else is asked through `predict`.
"""

import inspect
import json
import math
import sys
import warnings
import zipfile
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium import spaces

from fjsp_agents.policies.env_adapter import EnvAdapter, adapter_of
from fjsp_agents.policies.policy import PAPER_MU, Masks, NetworkPolicy, Normalisation, Policy
from fjsp_agents.policies.search_spaces import STANDARD_PARTS
from fjsp_gym import InputError
from fjsp_gym.envs.dispatch.parts import DispatchParts
from fjsp_gym.envs.improve.parts import CUSTOM_MARK, Parts
from fjsp_gym.kernels.dispatch.candidates import DISPATCH_FEATURE_COUNT, FIRST_CANDIDATE

_ALGORITHM_OF_POLICY = {
    "stable_baselines3.dqn.policies": "stable_baselines3:DQN",
    "stable_baselines3.common.policies": "stable_baselines3:PPO",  # A2C and TRPO save the same policy
    "sb3_contrib.common.maskable.policies": "sb3_contrib:MaskablePPO",
    "sb3_contrib.common.recurrent.policies": "sb3_contrib:RecurrentPPO",
    "sb3_contrib.qrdqn.policies": "sb3_contrib:QRDQN",
}
_PASS_ENV = "pass the environment that it was trained on, as in load_policy(model, env=env)"


def load_model(path: Path) -> Any:
    try:
        with zipfile.ZipFile(path) as archive:
            module = json.loads(archive.read("data"))["policy_class"]["__module__"]
    except (zipfile.BadZipFile, OSError, KeyError, ValueError, TypeError):
        raise InputError("is not a model saved by Stable-Baselines3, or is damaged") from None
    if module not in _ALGORITHM_OF_POLICY:
        raise InputError(f"holds a policy of the module {module}; load it in Python, and pass the model to solve()")
    package, name = _ALGORITHM_OF_POLICY[module].split(":")
    try:
        algorithm = getattr(import_module(package), name)
    except ImportError:
        raise InputError(f"is a {name} model; install sb3-contrib to use it") from None
    try:
        with warnings.catch_warnings(action="ignore"):
            return algorithm.load(path, device="cpu", custom_objects={"buffer_size": 1})
    except Exception as error:  # unpickling can fail in any way
        raise InputError(f"cannot be loaded as a {name} model: {str(error).partition(chr(10))[0]}") from None


def policy_of_model(model: Any, name: str, env: Any = None) -> Policy:
    if env is None and hasattr(model, "get_env"):
        env = model.get_env()
    adapter = adapter_of(env)
    if env is None:
        adapter = EnvAdapter(_parts_by_space(getattr(model, "observation_space", None)))
    _require_same_spaces(model, adapter)
    return as_network(model, name, adapter) or _PredictingPolicy(model, name, adapter)


def _parts_by_space(space: Any) -> Parts:
    rows = math.prod(getattr(space, "shape", None) or ()) // DISPATCH_FEATURE_COUNT
    known = list(STANDARD_PARTS.values())
    if rows > FIRST_CANDIDATE:
        known.append(DispatchParts(candidates=rows - FIRST_CANDIDATE))
    return next((parts for parts in known if parts.new_observation_space() == space), Parts())


def _require_same_spaces(model: Any, adapter: EnvAdapter) -> None:
    theirs, ours = getattr(model, "observation_space", None), adapter.parts.new_observation_space()
    is_custom = adapter.parts.has_own_observation
    if (getattr(theirs, CUSTOM_MARK, False) or isinstance(theirs, spaces.Dict)) and not is_custom:
        raise InputError(f"the model was trained on an observation of its own; {_PASS_ENV}")
    if theirs is not None and theirs.shape != ours.shape:
        raise InputError(
            f"the model takes observations of shape {theirs.shape}, not {ours.shape}; "
            f"if it was trained on one of fjsp-gym's environments, {_PASS_ENV}"
        )
    actions, count = getattr(model, "action_space", None), len(adapter.parts.action_names)
    if actions is not None and actions != spaces.Discrete(count):
        raise InputError(f"the model acts in {actions}, not among {count} actions; if some are its own, {_PASS_ENV}")
    # A model keeps the last observation that it saw, which gives away any scaling that it was trained under.
    seen = getattr(model, "_last_obs", None)
    is_scaled = adapter.normaliser is not None
    if isinstance(seen, np.ndarray) and not is_custom and adapter.parts.could_have_shown(seen) == is_scaled:
        if adapter.normaliser is None:
            raise InputError(f"the model was trained on changed observations, as under VecNormalize; {_PASS_ENV}")
        raise InputError("the model was trained on plain observations, but the environment has VecNormalize")


def as_network(model: Any, name: str, adapter: EnvAdapter) -> NetworkPolicy | None:
    """None unless the model is exactly one of the libraries' own, with a plain MLP."""
    policy = getattr(model, "policy", None)
    owners = (type(model), type(policy), model.predict)
    if not all(
        str(getattr(each, "__module__", "")).startswith(("stable_baselines3.", "sb3_contrib.")) for each in owners
    ):
        return None
    from stable_baselines3.common.torch_layers import FlattenExtractor
    from torch import nn

    kind, policy = type(policy).__name__, model.policy
    if kind == "DQNPolicy":
        extractor, modules, mu = policy.q_net.features_extractor, list(policy.q_net.q_net), PAPER_MU
    elif kind in ("ActorCriticPolicy", "MaskableActorCriticPolicy"):
        extractor, modules, mu = (
            policy.pi_features_extractor,
            [*policy.mlp_extractor.policy_net, policy.action_net],
            1.0,
        )
    else:
        return None
    activations = {type(module) for module in modules[1::2]} or {nn.ReLU}
    if type(extractor) is not FlattenExtractor or activations not in ({nn.ReLU}, {nn.Tanh}):
        return None
    if not isinstance(model.observation_space, spaces.Box):
        return None
    return NetworkPolicy(
        name=name,
        weights=[layer.weight.detach().cpu().numpy().T.astype(np.float32) for layer in modules[::2]],
        biases=[layer.bias.detach().cpu().numpy().astype(np.float32) for layer in modules[::2]],
        activation="tanh" if nn.Tanh in activations else "relu",
        mu=mu,
        wants_masks=kind.startswith("Maskable"),
        normalisation=adapter.normaliser and _normalisation(adapter.normaliser),
        parts=adapter.parts,
    )


def _normalisation(normaliser: Any) -> Normalisation:
    moments = normaliser.obs_rms
    gain = 1 / np.sqrt(moments.var + normaliser.epsilon)
    return Normalisation(moments.mean.astype(np.float32).ravel(), gain.astype(np.float32).ravel(), normaliser.clip_obs)


class _PredictingPolicy(Policy):
    def __init__(self, model: Any, name: str, adapter: EnvAdapter) -> None:
        self.name, self.parts = name, adapter.parts
        self._model, self._seen = model, adapter.before(lambda observations: observations)
        self._takes = inspect.signature(model.predict).parameters
        self.wants_masks = "action_masks" in self._takes
        self.has_memory = (
            "lstm" in type(getattr(model, "policy", None)).__name__.lower() or "Recurrent" in type(model).__name__
        )
        self.reset()

    def reset(self) -> None:
        self._memory, self._is_first = None, True

    def _choose(self, observations: Any, masks: Masks, rng: np.random.Generator) -> Any:
        offered: dict[str, Any] = {
            "state": self._memory,
            "episode_start": np.full(len(masks), self._is_first),
            "action_masks": masks,
        }
        if hasattr(self._model, "exploration_rate"):  # its ε-greedy choice would draw from NumPy's global generator
            offered["deterministic"] = True
        with ExitStack() as stack:
            if torch := sys.modules.get("torch"):
                stack.enter_context(torch.random.fork_rng(devices=[]))
                torch.default_generator.manual_seed(int(rng.integers(2**63)))
            taken = {key: value for key, value in offered.items() if key in self._takes}
            outcome = self._model.predict(self._seen(observations), **taken)
        self._is_first = False
        if isinstance(outcome, tuple):
            outcome, self._memory = outcome
        return outcome
