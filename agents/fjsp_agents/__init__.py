"""Solvers, policies and training for fjsp_gym.

The names in `__all__` are the public interface. The submodules are private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

import gymnasium as _gym

from fjsp_agents.algorithms import ALGORITHMS
from fjsp_agents.exact.bounds import least_cost, least_makespan
from fjsp_agents.indicators import compare_fronts, scaled_hypervolumes
from fjsp_agents.learning.evaluation import Evaluation, evaluate
from fjsp_agents.learning.policy import Policy
from fjsp_agents.learning.policy_sources import load_policy
from fjsp_agents.learning.search_spaces import SEARCH_ENV_ID as _SEARCH_ENV_ID
from fjsp_agents.learning.search_spaces import SEARCH_FEATURE_NAMES
from fjsp_agents.learning.training import train
from fjsp_agents.result import Result
from fjsp_agents.search.plus.actions import SEARCH_ACTION_NAMES
from fjsp_agents.search.plus.env import FJSPSearchEnv
from fjsp_agents.search.request import Progress
from fjsp_agents.solving import solve

if TYPE_CHECKING:
    from fjsp_agents.baselines.pymoo_problem import PymooProblem
    from fjsp_agents.exact.milp import write_milp
    from fjsp_agents.experiments.backlog import StudyProgress
    from fjsp_agents.experiments.running import StudyReport, run_experiment
    from fjsp_agents.learning.sb3_env import SB3VecEnv

__all__ = [
    "ALGORITHMS",
    "SEARCH_ACTION_NAMES",
    "SEARCH_FEATURE_NAMES",
    "Evaluation",
    "FJSPSearchEnv",
    "Policy",
    "Progress",
    "PymooProblem",
    "Result",
    "SB3VecEnv",
    "StudyProgress",
    "StudyReport",
    "compare_fronts",
    "evaluate",
    "least_cost",
    "least_makespan",
    "load_policy",
    "run_experiment",
    "scaled_hypervolumes",
    "solve",
    "train",
    "write_milp",
]

_gym.register(_SEARCH_ENV_ID, entry_point="fjsp_agents:FJSPSearchEnv")

_LAZY = {
    "PymooProblem": "fjsp_agents.baselines.pymoo_problem",
    "SB3VecEnv": "fjsp_agents.learning.sb3_env",
    "StudyProgress": "fjsp_agents.experiments.backlog",
    "StudyReport": "fjsp_agents.experiments.running",
    "run_experiment": "fjsp_agents.experiments.running",
    "write_milp": "fjsp_agents.exact.milp",
}  # slow to import


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_import_module(_LAZY[name]), name)
