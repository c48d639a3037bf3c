"""Loading a policy from a name, a file, a model or a function."""

import dataclasses
import json
import os
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from fjsp_agents.policies.dispatch_policy import RULE_NAMES, classic_rule, uniform_dispatching
from fjsp_agents.policies.env_adapter import EnvAdapter, adapter_of
from fjsp_agents.policies.online_policy import RULES, hand_rule, uniform_online
from fjsp_agents.policies.operator_selection import TUNED_BANDIT, TUNED_MIX, Bandit, FixedMix, uniform_choice
from fjsp_agents.policies.policy import FunctionPolicy, NetworkPolicy, Policy
from fjsp_agents.policies.policy_file import POLICY_FILE, read_policy
from fjsp_agents.policies.row_scorer import RowScorer
from fjsp_agents.policies.sb3_folder import load_statistics, zoo_model
from fjsp_agents.policies.search_spaces import SEARCH_ENV_IDS
from fjsp_gym import InputError
from fjsp_gym.envs.improve.parts import Parts
from fjsp_gym.envs.registration import DISPATCH_ENV_ID, ENV_ID, ONLINE_ENV_ID
from fjsp_gym.formats.files import StrPath
from fjsp_gym.problem.errors import brief, located, note

PolicySource = Policy | StrPath | Callable[[Any], Any] | Any
SHIPPED = Path(__file__).with_name("shipped")


def shipped_policy(environment: str = ENV_ID) -> NetworkPolicy | RowScorer:
    return _shipped(environment)


@cache
def _shipped(environment: str) -> NetworkPolicy | RowScorer:
    policy = read_policy(SHIPPED / f"{environment}.json", "shipped")
    policy.env_arguments = {}  # it stands for the environment as `gym.make` makes it
    return policy


@cache
def tuned_policy() -> NetworkPolicy | RowScorer:
    """Return the shipped policy of `eda-dqn-tuned`, which plays in FJSPTou-v0 with the weighted acceptance."""
    return read_policy(SHIPPED / "eda-dqn-tuned.json", "tuned")


ONLINE_RULES_FILE = SHIPPED / "online-rules.json"
# The scenarios for which each online rule is tuned anew, by the ending of its name.
ONLINE_TUNINGS = {"": ("stream-0.85", "stream-0.95"), "-market": ("uncertain-0.5", "uncertain-0.7")}


def _online_rule(rule: str, ending: str) -> Policy:
    name = f"online-{rule}{ending}"
    if rule == "linear":
        return read_policy(SHIPPED / f"{name}.json", name)
    policy = RULES[rule].build(json.loads(ONLINE_RULES_FILE.read_text(encoding="utf-8"))[name])
    return dataclasses.replace(policy, name=name)


ONLINE_BASELINES: dict[str, Callable[[], Policy]] = {
    "online-hand": lambda: dataclasses.replace(hand_rule(), name="online-hand"),
    **{
        f"online-{rule}{ending}": partial(_online_rule, rule, ending)
        for ending in ONLINE_TUNINGS
        for rule in (*RULES, "linear")
        if ending or rule != "threshold"
    },
}
_NAMED: dict[str, Callable[[], Policy]] = {
    "random": NetworkPolicy.uniform,
    "mix": lambda: FixedMix(TUNED_MIX),
    "bandit": lambda: Bandit(**TUNED_BANDIT),
}
_NAMED_UNLESS_A_PATH: dict[str, Callable[[], Policy]] = {
    "tuned": tuned_policy,
    "dispatch": lambda: shipped_policy(DISPATCH_ENV_ID),
    "linear": lambda: read_policy(SHIPPED / "linear-rule.json", "linear"),
    **{name: partial(classic_rule, name) for name in RULE_NAMES},
    "online": lambda: shipped_policy(ONLINE_ENV_ID),
    **ONLINE_BASELINES,
}


def is_policy_name(source: object, beside: Path = Path()) -> bool:
    """A later policy's name gives way to a file or folder, since such paths were in use before the names were."""
    if not isinstance(source, str):
        return False
    if source in _NAMED_UNLESS_A_PATH:
        return not any((beside / each).is_file() for each in (source, f"{source}.zip", f"{source}/{POLICY_FILE}"))
    return source == "shipped" or source in _NAMED


def uniform_policy(parts: Parts) -> Policy:
    """Make a uniform choice among all actions of an environment, its extra ones included."""

    def random(observations: Any, rng: np.random.Generator) -> Any:
        return rng.integers(len(parts.action_names), size=len(observations))

    if parts.extra_actions:
        return FunctionPolicy(random, Parts(parts.extra_actions))
    if parts.environment in SEARCH_ENV_IDS:
        return uniform_choice(parts.action_names)
    if parts.environment == ONLINE_ENV_ID:
        return uniform_online() if parts.are_standard else FunctionPolicy(random, parts)
    return uniform_dispatching() if parts.environment == DISPATCH_ENV_ID else NetworkPolicy.uniform()


def load_policy(source: PolicySource = None, *, env: Any = None, vecnormalize: StrPath | None = None) -> Policy:
    """Make a `Policy` from a name, a file, a model or a function.

    Loading a zip of Stable-Baselines3 or its statistics unpickles them, which can run code. Load only what you trust.

    Args:
        source: One of these:

            - None or `"shipped"`: the trained policy in the package.
            - `"tuned"`: the trained policy of `eda-dqn-tuned`.
            - `"random"`: a uniform choice.
            - `"mix"` or `"bandit"`: the tuned fixed mix, or the adaptive choice, among the default solver's actions.
            - `"dispatch"`: the trained policy of `FJSPDispatch-v0`. Its baselines are `"linear"`, the tuned linear
                rule, and the classic rules `"spt"`, `"mwkr"`, `"mor"`, `"fifo"` and `"least-energy"`.
            - `"online"`: the trained policy of `FJSPOnline-v0`. Its baselines have names such as `"online-atc"`,
                which that environment's page lists.
            - A run folder of `fjsp train`, or a policy file.
            - A model of Stable-Baselines3 or sb3-contrib, its zip, or any other object with such a `predict`.
            - The folder of a run of RL Baselines3 Zoo.
            - A function from a batch of observations to actions. If it has a parameter named `masks` (or
                `action_masks`) or `rng`, it is given the action masks, or a NumPy generator that follows the seed.
            - A `Policy`.
        env: An environment like the one that the policy was trained on. It is needed only if that had extra actions,
            its own observation or `VecNormalize`, and the model no longer holds it. A function or the shipped policy
            is taken to be for `FJSPTou-v0` unless `env` is another environment. `evaluate` plays in an environment
            with the same arguments.
        vecnormalize: The file that `VecNormalize.save` wrote for a model or a function. For a zip, the one beside it
            or in its RL Baselines3 Zoo folder is found without this.

    Returns:
        The policy.

    Raises:
        InputError: If the source is none of these, cannot be read, or was trained on inputs or actions that cannot be
            reproduced.

    Warns:
        InputNote: With what is assumed of a model's training, where that cannot be verified; or if `env` is
            another environment than the policy's.

    Examples:
        >>> import numpy as np
        >>> from fjsp_agents import load_policy
        >>> load_policy("shipped").environment
        'FJSPTou-v0'
        >>> always_swap = load_policy(lambda observations: np.full(len(observations), 3))
        >>> always_swap(np.zeros((2, 34))).tolist()
        [3, 3]
    """
    is_model = hasattr(source, "predict")
    if is_model and env is None and hasattr(source, "get_env"):
        env = source.get_env()
    adapter = adapter_of(env)
    if vecnormalize is not None:
        adapter = dataclasses.replace(adapter, normaliser=load_statistics(vecnormalize))
    if is_model:
        from fjsp_agents.policies.sb3_policy import policy_of_model

        return policy_of_model(source, type(source).__name__, adapter)
    is_path = isinstance(source, str | os.PathLike) and not is_policy_name(source)
    if is_path and (found := policy_path(Path(source))).suffix.lower() == ".zip":  # type: ignore[arg-type]
        from fjsp_agents.policies.sb3_policy import policy_of_zip

        with located(found):
            return policy_of_zip(found, adapter)
    if callable(source) and not isinstance(source, Policy):
        policy: Policy = _of_function(source, adapter)
    elif vecnormalize is not None:
        raise InputError("vecnormalize applies to a model of Stable-Baselines3 or a function; leave it out")
    elif is_path:
        policy = read_policy(found, str(source))
    else:
        policy = source if isinstance(source, Policy) else _named(source, adapter)
    if adapter.parts is None:
        return policy
    if policy.is_uniform:
        policy = uniform_policy(adapter.parts)
    if policy.environment != adapter.parts.environment:
        note(f"the policy {policy.name} is for {policy.environment}, not {adapter.parts.environment}; env is ignored")
        return policy
    return policy._in_environment(adapter.arguments)


def _named(source: object, adapter: EnvAdapter) -> Policy:
    if source is None or (isinstance(source, str) and source == "shipped"):
        return shipped_policy(adapter.parts.environment) if adapter.parts else shipped_policy()
    if not isinstance(source, str):
        raise InputError(f"a policy must be a path, a model with predict() or a function, not {brief(source)}")
    return (_NAMED | _NAMED_UNLESS_A_PATH)[source]()


def _of_function(function: Callable[..., Any], adapter: EnvAdapter) -> FunctionPolicy:
    if "torch" in sys.modules and isinstance(function, sys.modules["torch"].nn.Module):
        raise InputError(
            "a torch module gives scores, not actions; wrap it in a function that takes and returns arrays"
        )
    return FunctionPolicy(function, adapter.parts or Parts(), adapter.transform, is_assumed=adapter.parts is None)


def with_statistics(sources: list[str], vecnormalize: StrPath | None) -> list[PolicySource]:
    """Apply a command's `--vecnormalize` to the one model among its policies."""
    if vecnormalize is None:
        return list(sources)
    models = [each for each in sources if not is_policy_name(each) and policy_path(Path(each)).suffix.lower() == ".zip"]
    if len(models) != 1:
        raise InputError(f"--vecnormalize needs one policy that is a model's zip, but {len(models)} are given")
    return [load_policy(each, vecnormalize=vecnormalize) if each in models else each for each in sources]


def policy_path(path: Path) -> Path:
    """Find the file that a run folder, or a model's name without its suffix, stands for."""
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on an overlong name
        if model := None if (path / POLICY_FILE).exists() else zoo_model(path):
            return model
        if not (path / POLICY_FILE).exists():
            raise InputError(f"{path}: holds no {POLICY_FILE}; give a folder that fjsp train wrote, or a model's zip")
        return path / POLICY_FILE
    # SB3's `save("name")` writes name.zip.
    found = next((each for each in (path, Path(f"{path}.zip")) if os.path.exists(each)), None)  # noqa: PTH110
    if found is None:
        raise InputError(
            f"{path}: no such policy; give a run folder, a policy file, a model's zip, or one of "
            + ", ".join(["shipped", *_NAMED, *(name for name in _NAMED_UNLESS_A_PATH if name not in ONLINE_BASELINES)])
        )
    return found
