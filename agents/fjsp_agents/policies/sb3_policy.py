"""Models of Stable-Baselines3 and its kin as policies.

A plain MLP is copied into a network that the kernels run. Anything else is asked through `predict`.
"""

import dataclasses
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

from fjsp_agents.policies.env_adapter import EnvAdapter
from fjsp_agents.policies.policy import PAPER_MU, Masks, NetworkPolicy, Normalisation, Policy
from fjsp_agents.policies.sb3_folder import load_statistics, statistics_beside, zoo_arguments, zoo_folder
from fjsp_agents.policies.search_spaces import STANDARD_PARTS
from fjsp_gym import InputError
from fjsp_gym.envs.dispatch.parts import DispatchParts
from fjsp_gym.envs.improve.parts import CUSTOM_MARK, Parts
from fjsp_gym.envs.online.parts import ONLINE_MARK, OnlineParts
from fjsp_gym.formats.documents import parse_yaml
from fjsp_gym.kernels.dispatch.candidates import DISPATCH_FEATURE_COUNT, FIRST_CANDIDATE
from fjsp_gym.kernels.online.features import ONLINE_FEATURE_COUNT
from fjsp_gym.kernels.online.shortlist import FIRST_START
from fjsp_gym.problem.errors import note

_ALGORITHM_OF_POLICY = {
    "stable_baselines3.dqn.policies": "stable_baselines3:DQN",
    "stable_baselines3.common.policies": "stable_baselines3:PPO",  # A2C and TRPO save the same policy
    "sb3_contrib.common.maskable.policies": "sb3_contrib:MaskablePPO",
    "sb3_contrib.common.recurrent.policies": "sb3_contrib:RecurrentPPO",
    "sb3_contrib.qrdqn.policies": "sb3_contrib:QRDQN",
}
_PASS_ENV = "pass the environment that it was trained on, as in load_policy(model, env=env)"
_PASS_STATISTICS = (
    "give the statistics that VecNormalize.save wrote, with --vecnormalize FILE or load_policy(..., vecnormalize=FILE)"
)
_LEAST_SHARE_SEEN = 0.5  # of a model's steps, by the statistics of VecNormalize that it was trained with
# The arguments of the environments that decide a return.
_RETURN_ARGUMENTS = {
    *("max_episode_steps", "strategy", "strict_reward", "undo_dominated", "weighted"),
    *("deadline", "objective", "overrun_penalty", "shaping", "work", "reach", "longest_wait"),
}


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


def policy_of_zip(path: Path, adapter: EnvAdapter) -> Policy:
    """What the adapter leaves open is taken from the files beside the zip."""
    model = load_model(path)
    if adapter.parts is None and (folder := zoo_folder(path)):
        written = zoo_arguments(folder)
        arguments = {key: parse_yaml(str(written[key])) for key in written.keys() & _RETURN_ARGUMENTS}
        adapter = dataclasses.replace(adapter, arguments=arguments)
    is_open = adapter.parts is None and adapter.normaliser is None
    if (
        is_open
        and (statistics := statistics_beside(path))
        and not _saw_plain_observations(model, _parts(model, adapter))
    ):
        adapter = dataclasses.replace(adapter, normaliser=load_statistics(statistics))
        note(f"{path} is run with the statistics in {statistics}")
    return policy_of_model(model, str(path), adapter)


def policy_of_model(model: Any, name: str, adapter: EnvAdapter) -> Policy:
    parts = _parts(model, adapter)
    _require_same_spaces(model, parts)
    _require_same_scaling(model, parts, adapter.normaliser)
    # Loading with `env=` forgets the last observation, so that environment need not be the one of the training.
    is_unproven = getattr(model, "_last_obs", None) is None and getattr(model, "num_timesteps", 0) > 0
    if adapter.parts is None or is_unproven:
        scaling = ""
        if adapter.normaliser:
            scaling = " but VecNormalize"
        elif is_unproven:
            scaling = ", such as VecNormalize,"
        note(
            f"{name} does not record how it was trained. It is assumed to be for {parts.environment}, with no "
            f"wrapper{scaling} that changed its observations or actions"
        )
    policy = as_network(model, name, parts, adapter.normaliser) or _PredictingPolicy(model, name, parts, adapter)
    # A zip tells the length of its shortlist by its spaces alone.
    has_shortlist = isinstance(parts, DispatchParts) and not parts.offers_all
    shortlist = {"candidates": len(parts.action_names) - FIRST_CANDIDATE} if has_shortlist else {}
    policy.env_arguments = {**adapter.arguments, **shortlist}
    return policy


def _parts(model: Any, adapter: EnvAdapter) -> Parts:
    return adapter.parts or _parts_by_space(getattr(model, "observation_space", None))


def _parts_by_space(space: Any) -> Parts:
    size = math.prod(getattr(space, "shape", None) or ())
    if getattr(space, ONLINE_MARK, False):
        return OnlineParts(candidates=max(size // ONLINE_FEATURE_COUNT - FIRST_START, 1))
    rows = size // DISPATCH_FEATURE_COUNT
    known = list(STANDARD_PARTS.values())
    if rows > FIRST_CANDIDATE:
        known.append(DispatchParts(candidates=rows - FIRST_CANDIDATE))
    return next((parts for parts in known if parts.new_observation_space() == space), Parts())


def _require_same_spaces(model: Any, parts: Parts) -> None:
    theirs = getattr(model, "observation_space", None)
    ours = parts.new_observation_space()
    if (getattr(theirs, CUSTOM_MARK, False) or isinstance(theirs, spaces.Dict)) and not parts.has_own_observation:
        raise InputError(f"the model was trained on an observation of its own; {_PASS_ENV}")
    if theirs is not None and theirs.shape != ours.shape:
        raise InputError(
            f"the model takes observations of shape {theirs.shape}, not {ours.shape}; "
            f"if it was trained on one of fjsp-gym's environments, {_PASS_ENV}"
        )
    if hasattr(model, "_last_obs") and isinstance(theirs, spaces.Box) and theirs != ours:
        raise InputError(
            f"the model was trained on changed observations: its space is {theirs}, not {ours}; "
            "use the environment's argument observation, or pass a function that makes the same change"
        )
    if getattr(theirs, ONLINE_MARK, False) and not isinstance(parts, OnlineParts):
        raise InputError(f"the model was trained on {OnlineParts.environment}, not {parts.environment}")
    actions = getattr(model, "action_space", None)
    count = len(parts.action_names)
    if actions is not None and actions != spaces.Discrete(count):
        raise InputError(f"the model acts in {actions}, not among {count} actions; if some are its own, {_PASS_ENV}")


def _saw_plain_observations(model: Any, parts: Parts) -> bool | None:
    """Tell from a model's last observation whether it was trained without scaling. Return None if that is unclear."""
    seen = getattr(model, "_last_obs", None)
    has_shape = getattr(seen, "shape", ())[1:] == parts.new_observation_space().shape
    if isinstance(seen, np.ndarray) and not parts.has_own_observation and has_shape:
        return parts.could_have_shown(seen)
    return None


def _require_same_scaling(model: Any, parts: Parts, normaliser: Any) -> None:
    was_plain = _saw_plain_observations(model, parts)
    if normaliser is None:
        if was_plain is False:
            raise InputError(
                f"the model was trained on changed observations. If that was under VecNormalize, {_PASS_STATISTICS}; "
                "if under another wrapper, pass a function that makes the same change"
            )
        # An on-policy model keeps the unscaled observation only under VecNormalize.
        is_on_policy = hasattr(model, "rollout_buffer") and getattr(model, "_last_original_obs", None) is not None
        if was_plain is None and is_on_policy and not _scales_rewards_alone(model):
            raise InputError(
                f"the model was trained under VecNormalize, which its environment lacks; {_PASS_STATISTICS}. "
                "If that scaled rewards alone, pass the model's zip"
            )
        return
    if was_plain:
        raise InputError("the model was trained on plain observations, but is given VecNormalize")
    _require_trained_statistics(model, parts, normaliser, can_verify=was_plain is not None)


def _scales_rewards_alone(model: Any) -> bool:
    scaler = model.get_vec_normalize_env()
    return scaler is not None and not scaler.norm_obs


def _require_trained_statistics(model: Any, parts: Parts, normaliser: Any, can_verify: bool) -> None:
    if normaliser.observation_space.shape != parts.new_observation_space().shape:
        raise InputError(f"the statistics are for observations of shape {normaliser.observation_space.shape}")
    running_statistics = normaliser.obs_rms
    count = min(
        each.count
        for each in (running_statistics.values() if isinstance(running_statistics, dict) else [running_statistics])
    )
    steps = getattr(model, "num_timesteps", 0)
    has_seen_enough = count >= _LEAST_SHARE_SEEN * steps
    if can_verify and count >= 1:
        unclipped = model._last_obs[(np.abs(model._last_obs) < normaliser.clip_obs).all(axis=1)]
        if parts.could_have_shown(normaliser.unnormalize_obs(unclipped)) if len(unclipped) else has_seen_enough:
            return
    # Statistics that were frozen early in the training have seen little too, but pass the test above.
    if not has_seen_enough and (can_verify or normaliser.training or count < 1):
        raise InputError(
            f"the model was trained for {steps:,} steps, but this VecNormalize has seen {count:,.0f} observations, so "
            f"its statistics are not those of the training; {_PASS_STATISTICS}"
        )
    if can_verify:
        note("the statistics of VecNormalize differ from those at the model's last step, and are assumed to be its own")


def as_network(model: Any, name: str, parts: Parts, normaliser: Any = None) -> NetworkPolicy | None:
    """Copy a model into a network. Return None unless it is exactly one of the libraries' own, with a plain MLP."""
    policy = getattr(model, "policy", None)
    owners = (type(model), type(policy), model.predict)
    if not all(
        str(getattr(each, "__module__", "")).startswith(("stable_baselines3.", "sb3_contrib.")) for each in owners
    ):
        return None
    from stable_baselines3.common.torch_layers import FlattenExtractor
    from torch import nn

    policy = model.policy
    kind = type(policy).__name__
    if kind == "DQNPolicy":
        extractor = policy.q_net.features_extractor
        modules = list(policy.q_net.q_net)
        mu = PAPER_MU
    elif kind in ("ActorCriticPolicy", "MaskableActorCriticPolicy"):
        extractor = policy.pi_features_extractor
        modules = [*policy.mlp_extractor.policy_net, policy.action_net]
        mu = 1.0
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
        mu=math.inf if _is_greedy(parts) else mu,
        wants_masks=kind.startswith("Maskable"),
        normalisation=normaliser and _normalisation(normaliser),
        parts=parts,
    )


def _is_greedy(parts: Parts) -> bool:
    """A search gains from varied choices, but a shop is run only once, and so by the model's best action."""
    return isinstance(parts, OnlineParts)


def _normalisation(normaliser: Any) -> Normalisation:
    running_statistics = normaliser.obs_rms
    gain = 1 / np.sqrt(running_statistics.var + normaliser.epsilon)
    return Normalisation(
        running_statistics.mean.astype(np.float32).ravel(), gain.astype(np.float32).ravel(), normaliser.clip_obs
    )


class _PredictingPolicy(Policy):
    """A model that is asked through its own `predict`."""

    def __init__(self, model: Any, name: str, parts: Parts, adapter: EnvAdapter) -> None:
        self.name = name
        self.parts = parts
        self._model = model
        self._transform = adapter.transform
        self._parameters = inspect.signature(model.predict).parameters
        self.wants_masks = "action_masks" in self._parameters
        self.has_memory = (
            "lstm" in type(getattr(model, "policy", None)).__name__.lower() or "Recurrent" in type(model).__name__
        )
        self.reset()

    def reset(self) -> None:
        self._memory = None
        self._is_first = True

    def _choose(self, observations: Any, masks: Masks, rng: np.random.Generator) -> Any:
        offered: dict[str, Any] = {
            "state": self._memory,
            "episode_start": np.full(len(masks), self._is_first),
            "action_masks": masks,
        }
        # An ε-greedy choice would draw from NumPy's global generator.
        if hasattr(self._model, "exploration_rate") or _is_greedy(self.parts):
            offered["deterministic"] = True
        with ExitStack() as stack:
            if torch := sys.modules.get("torch"):
                stack.enter_context(torch.random.fork_rng(devices=[]))
                torch.default_generator.manual_seed(int(rng.integers(2**63)))
            taken = {key: value for key, value in offered.items() if key in self._parameters}
            outcome = self._model.predict(self._transform(observations) if self._transform else observations, **taken)
        self._is_first = False
        if isinstance(outcome, tuple):
            outcome, self._memory = outcome
        return outcome
