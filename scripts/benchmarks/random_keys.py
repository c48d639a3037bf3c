"""The usual off-the-shelf approach, as a yardstick: pymoo's NSGA-II on random keys, calling our compiled decoder."""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

from fjsp_agents import PymooProblem
from fjsp_gym import Instance


def nsga2(instance: Instance, seconds: float, seed: int = 0, *, lean: bool = True) -> tuple[np.ndarray, float]:
    """Return its front, and its evaluations per second. `lean` drops pymoo's search for duplicate keys."""
    algorithm = NSGA2(eliminate_duplicates=not lean)
    outcome = minimize(
        PymooProblem(instance), algorithm, TimeBasedTermination(seconds), seed=seed, copy_algorithm=False
    )
    return outcome.F, outcome.algorithm.evaluator.n_eval / outcome.exec_time
