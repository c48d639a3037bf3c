"""Solvers, policies and training for fjsp_gym.

The names in `__all__` are the public interface. The submodules are private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from fjsp_agents.learning.evaluation import Evaluation, evaluate
from fjsp_agents.learning.policy import Policy
from fjsp_agents.learning.policy_sources import load_policy
from fjsp_agents.learning.training import train
from fjsp_agents.result import Result
from fjsp_agents.search.request import Progress
from fjsp_agents.solving import ALGORITHMS, solve

if TYPE_CHECKING:
    from fjsp_agents.learning.sb3_env import SB3VecEnv

__all__ = [
    "ALGORITHMS",
    "Evaluation",
    "Policy",
    "Progress",
    "Result",
    "SB3VecEnv",
    "evaluate",
    "load_policy",
    "solve",
    "train",
]

_LAZY = {"SB3VecEnv": "fjsp_agents.learning.sb3_env"}  # these import torch, which takes seconds


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_import_module(_LAZY[name]), name)
