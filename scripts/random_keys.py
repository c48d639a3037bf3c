"""The usual off-the-shelf approach, as a yardstick: pymoo's NSGA-II on random keys, calling our compiled decoder."""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

from fjsp_gym import Decoder, Encoding, Instance


class RandomKeys(Problem):
    """Three keys per operation: its place, its machine and its speed. A population is decoded in one call."""

    def __init__(self, instance: Instance) -> None:
        operations = instance.operations
        super().__init__(n_var=3 * len(operations), n_obj=2, xl=0, xu=1 - 1e-9)
        self.decoder = Decoder(instance)
        self.jobs = np.repeat(np.arange(len(instance.jobs)), [len(job.operations) for job in instance.jobs])
        self.eligible = np.array([option.machine for operation in operations for option in operation.options])
        self.option_counts = np.array([len(operation.options) for operation in operations])
        self.first_options = np.cumsum(self.option_counts) - self.option_counts
        self.speed_counts = np.array([len(machine.speeds) for machine in instance.machines])

    def _evaluate(self, keys: np.ndarray, out: dict, *args: object, **kwargs: object) -> None:
        places, machines, speeds = np.split(keys, 3, axis=1)
        machine = self.eligible[self.first_options + (machines * self.option_counts).astype(int)]
        speed = (speeds * self.speed_counts[machine]).astype(int)
        out["F"] = self.decoder.objectives(Encoding(self.jobs[places.argsort(axis=1)], machine, speed))


def nsga2(instance: Instance, seconds: float, seed: int = 0, *, lean: bool = True) -> tuple[np.ndarray, float]:
    """Return its front, and its evaluations per second. `lean` drops pymoo's search for duplicate keys."""
    problem = RandomKeys(instance)
    problem.evaluate(np.zeros((1, problem.n_var)))  # compiles
    algorithm = NSGA2(eliminate_duplicates=not lean)
    outcome = minimize(problem, algorithm, TimeBasedTermination(seconds), seed=seed, copy_algorithm=False)
    return outcome.F, outcome.algorithm.evaluator.n_eval / outcome.exec_time
