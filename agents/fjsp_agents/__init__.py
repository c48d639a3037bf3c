"""Solvers, policies and training for fjsp_gym.

The names in `__all__` are the public interface. The submodules are private.
"""

import fjsp_launcher as _launcher  # noqa: F401  (first, to catch Ctrl-C under `python -m fjsp_agents.cli`)

# isort: split
from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

import gymnasium as _gym

from fjsp_agents.backtesting.backtest import backtest
from fjsp_agents.backtesting.outcome import Backtest
from fjsp_agents.bounds.front_bounds import cost_lower_bound, least_cost, least_makespan, makespan_lower_bound
from fjsp_agents.budget import Progress
from fjsp_agents.indicators import compare_fronts, scaled_hypervolumes
from fjsp_agents.online.playing import hindsight, play_online
from fjsp_agents.online.rolling_horizon import RollingHorizon
from fjsp_agents.policies.policy import Policy
from fjsp_agents.policies.search_actions import SEARCH_ACTION_NAMES, SEARCH_V1_ACTION_NAMES
from fjsp_agents.policies.search_spaces import SEARCH_ENV_ID as _SEARCH_ENV_ID
from fjsp_agents.policies.search_spaces import SEARCH_FEATURE_NAMES, SEARCH_V1_FEATURE_NAMES
from fjsp_agents.policies.search_spaces import SEARCH_V1_ENV_ID as _SEARCH_V1_ENV_ID
from fjsp_agents.policies.sources import load_policy
from fjsp_agents.replanning.replan import replan
from fjsp_agents.result import Result
from fjsp_agents.simulation.outcome import Simulation
from fjsp_agents.simulation.simulate import simulate
from fjsp_agents.solve import solve
from fjsp_agents.solvers.algorithms import ALGORITHMS
from fjsp_agents.training.evaluation import Evaluation, evaluate
from fjsp_agents.training.run import train
from fjsp_agents.training.search_env import FJSPSearchEnv

if TYPE_CHECKING:
    from fjsp_agents.experiments.benchmark.online_report import OnlineBenchmarkReport
    from fjsp_agents.experiments.benchmark.report import BenchmarkReport
    from fjsp_agents.experiments.benchmark.running import benchmark
    from fjsp_agents.experiments.execution.backlog import StudyProgress
    from fjsp_agents.experiments.running import StudyReport, run_experiment
    from fjsp_agents.solvers.baselines.pymoo_problem import PymooProblem
    from fjsp_agents.solvers.milp.solver import write_milp
    from fjsp_agents.training.sb3_env import SB3VecEnv

__all__ = [
    "ALGORITHMS",
    "SEARCH_ACTION_NAMES",
    "SEARCH_FEATURE_NAMES",
    "SEARCH_V1_ACTION_NAMES",
    "SEARCH_V1_FEATURE_NAMES",
    "Backtest",
    "BenchmarkReport",
    "Evaluation",
    "FJSPSearchEnv",
    "OnlineBenchmarkReport",
    "Policy",
    "Progress",
    "PymooProblem",
    "Result",
    "RollingHorizon",
    "SB3VecEnv",
    "Simulation",
    "StudyProgress",
    "StudyReport",
    "backtest",
    "benchmark",
    "compare_fronts",
    "cost_lower_bound",
    "evaluate",
    "hindsight",
    "least_cost",
    "least_makespan",
    "load_policy",
    "makespan_lower_bound",
    "play_online",
    "replan",
    "run_experiment",
    "scaled_hypervolumes",
    "simulate",
    "solve",
    "train",
    "write_milp",
]

_gym.register(_SEARCH_ENV_ID, entry_point="fjsp_agents:FJSPSearchEnv")
_gym.register(_SEARCH_V1_ENV_ID, entry_point="fjsp_agents:FJSPSearchEnv", kwargs={"dispatch": True})

_LAZY = {
    "BenchmarkReport": "fjsp_agents.experiments.benchmark.report",
    "OnlineBenchmarkReport": "fjsp_agents.experiments.benchmark.online_report",
    "PymooProblem": "fjsp_agents.solvers.baselines.pymoo_problem",
    "SB3VecEnv": "fjsp_agents.training.sb3_env",
    "StudyProgress": "fjsp_agents.experiments.execution.backlog",
    "StudyReport": "fjsp_agents.experiments.running",
    "benchmark": "fjsp_agents.experiments.benchmark.running",
    "run_experiment": "fjsp_agents.experiments.running",
    "write_milp": "fjsp_agents.solvers.milp.solver",
}  # slow to import


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_import_module(_LAZY[name]), name)
