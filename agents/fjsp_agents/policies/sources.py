"""From whatever names a policy to the policy."""

import os
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from fjsp_agents.policies.dispatch_policy import RULE_NAMES, ScorerPolicy, classic_rule, uniform_dispatching
from fjsp_agents.policies.env_adapter import adapter_of
from fjsp_agents.policies.operator_selection import TUNED_BANDIT, TUNED_MIX, Bandit, FixedMix, uniform_choice
from fjsp_agents.policies.policy import FunctionPolicy, NetworkPolicy, Policy
from fjsp_agents.policies.policy_file import POLICY_FILE, read_policy
from fjsp_agents.policies.search_spaces import SEARCH_ENV_IDS
from fjsp_gym import InputError
from fjsp_gym.envs.registration import DISPATCH_ENV_ID, ENV_ID
from fjsp_gym.formats.files import StrPath
from fjsp_gym.problem.errors import brief, located

PolicySource = Policy | StrPath | Callable[[Any], Any] | Any
SHIPPED = Path(__file__).with_name("shipped")


@cache
def shipped_policy(environment: str = ENV_ID) -> NetworkPolicy | ScorerPolicy:
    return read_policy(SHIPPED / f"{environment}.json", "shipped")


_NAMED: dict[str, Callable[[], Policy]] = {
    "random": NetworkPolicy.uniform,
    "mix": lambda: FixedMix(TUNED_MIX),
    "bandit": lambda: Bandit(**TUNED_BANDIT),
}
_DISPATCHING: dict[str, Callable[[], Policy]] = {
    "dispatch": lambda: shipped_policy(DISPATCH_ENV_ID),
    "linear": lambda: read_policy(SHIPPED / "linear-rule.json", "linear"),
    **{name: partial(classic_rule, name) for name in RULE_NAMES},
}


def is_policy_name(source: object, beside: Path = Path()) -> bool:
    """A dispatching policy's name gives way to a file or folder, since such paths were in use before the names were."""
    if not isinstance(source, str):
        return False
    if source in _DISPATCHING:
        return not any((beside / each).is_file() for each in (source, f"{source}.zip", f"{source}/{POLICY_FILE}"))
    return source == "shipped" or source in _NAMED


def uniform_policy(like: Policy) -> Policy:
    """A uniform choice in the environment of a policy."""
    if like.environment in SEARCH_ENV_IDS:
        return uniform_choice(like.parts.action_names)
    return uniform_dispatching() if like.environment == DISPATCH_ENV_ID else NetworkPolicy.uniform()


def load_policy(source: PolicySource = None, *, env: Any = None) -> Policy:
    """Make a `Policy` from a name, a file, a model or a function.

    Loading a zip of Stable-Baselines3 unpickles it, which can run code. Load only what you trust.

    Args:
        source: One of these:

            - None or `"shipped"`: the trained policy in the package.
            - `"random"`: a uniform choice.
            - `"mix"` or `"bandit"`: the tuned fixed mix, or the adaptive choice, among the default solver's actions.
            - `"dispatch"`: the trained policy of `FJSPDispatch-v0`. Its baselines are `"linear"`, the tuned linear
                rule, and the classic rules `"spt"`, `"mwkr"`, `"mor"`, `"fifo"` and `"least-energy"`.
            - A run folder of `fjsp train`, or a policy file.
            - A model of Stable-Baselines3 or sb3-contrib, its zip, or any other object with such a `predict`.
            - A function from a batch of observations to actions.
            - A `Policy`, which is returned as it is.
        env: An environment like the one that the policy was trained on. It is needed only if that had extra actions,
            its own observation or `VecNormalize`, and the model no longer holds it. A function or the shipped policy
            is taken to be for `FJSPTou-v0` unless `env` is another environment.

    Returns:
        The policy.

    Raises:
        InputError: If the source is none of these, cannot be read, or was trained on inputs or actions that cannot be
            reproduced.

    Examples:
        >>> import numpy as np
        >>> from fjsp_agents import load_policy
        >>> load_policy("shipped").environment
        'FJSPTou-v0'
        >>> always_swap = load_policy(lambda observations: np.full(len(observations), 3))
        >>> always_swap(np.zeros((2, 34))).tolist()
        [3, 3]
    """
    if isinstance(source, Policy):
        return source
    if source is None or (isinstance(source, str) and source == "shipped"):
        return shipped_policy() if env is None else shipped_policy(adapter_of(env).parts.environment)
    if is_policy_name(source):
        return (_NAMED | _DISPATCHING)[str(source)]()
    if isinstance(source, str | os.PathLike):
        return _from_path(Path(source), env)
    if hasattr(source, "predict"):
        from fjsp_agents.policies.sb3_policy import policy_of_model

        return policy_of_model(source, type(source).__name__, env)
    if "torch" in sys.modules and isinstance(source, sys.modules["torch"].nn.Module):
        raise InputError(
            "a torch module gives scores, not actions; wrap it in a function that takes and returns arrays"
        )
    if callable(source):
        adapter = adapter_of(env)
        return FunctionPolicy(adapter.before(source), adapter.parts, is_assumed=env is None)
    raise InputError(f"a policy must be a path, a model with predict() or a function, not {brief(source)}")


def policy_path(path: Path) -> Path:
    """The file that a run folder, or a model's name without its suffix, stands for."""
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on an overlong name
        if not (path / POLICY_FILE).exists():
            raise InputError(f"{path}: holds no {POLICY_FILE}; give a folder that fjsp train wrote, or a model's zip")
        return path / POLICY_FILE
    # SB3's `save("name")` writes name.zip.
    found = next((each for each in (path, Path(f"{path}.zip")) if os.path.exists(each)), None)  # noqa: PTH110
    if found is None:
        raise InputError(
            f"{path}: no such policy; give a run folder, a policy file, a model's zip, or one of "
            + ", ".join(["shipped", *_NAMED, *_DISPATCHING])
        )
    return found


def _from_path(path: Path, env: Any) -> Policy:
    found = policy_path(path)
    if found.suffix.lower() != ".zip":
        return read_policy(found, str(path))
    from fjsp_agents.policies.sb3_policy import load_model, policy_of_model

    with located(found):
        return policy_of_model(load_model(found), str(found), env)
