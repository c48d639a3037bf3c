"""Evolution strategies for a policy that scores rows (Salimans et al., 2017), with every rollout inside the kernel."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata

from fjsp_agents.policies.row_scorer import RowScorer
from fjsp_agents.policies.scorer import new_scorer, set_weights
from fjsp_agents.policies.sources import load_policy
from fjsp_agents.training.evolution_trials import DispatchTrials, OnlineTrials
from fjsp_agents.training.settings import TrainingSettings
from fjsp_gym import InputError, Instance
from fjsp_gym.envs.registration import ONLINE_ENV_ID

_MOMENTUM = 0.9  # Adam's β1
_SQUARE_MOMENTUM = 0.99  # Adam's β2
_ADAM_EPSILON = 1e-9
_LAST_RATE = 0.05  # of the first learning rate


class EvolutionStrategies:
    """Each generation tries mirrored perturbations of the weights on some shops.

    The rollouts on one shop are ranked among themselves, so that every shop weighs alike. Adam follows the ranks.
    """

    def __init__(self, settings: TrainingSettings, instances: Sequence[Instance]) -> None:
        self._settings = settings
        es = settings.es
        is_online = settings.environment == ONLINE_ENV_ID
        self._trials = OnlineTrials(settings, instances) if is_online else DispatchTrials(settings, instances)
        self._features = len(self._trials.policy_class.feature_names)
        widths = [self._features, *settings.hidden, 1] if settings.hidden else []
        self._shapes = [shape for inputs, outputs in pairwise(widths) for shape in ((inputs, outputs), (outputs,))]
        self.parameters = self._first_parameters(np.random.default_rng(settings.seed))
        reads_rules = self._reads_further_rules()
        if es.start_from:
            self.parameters = self._parameters_of("start_from", es.start_from)
        if es.extend:
            self.parameters = np.where(reads_rules, self.parameters, self._parameters_of("extend", es.extend))
            self._trained = np.flatnonzero(reads_rules)
        elif self._trials.shows_all_features:
            self._trained = np.arange(len(self.parameters))
        else:  # weights whose inputs are always 0 would only drift
            self._trained = np.flatnonzero(~reads_rules)
        self._mean = np.zeros(len(self._trained), np.float32)
        self._square = np.zeros(len(self._trained), np.float32)
        self.generations = 0
        self.steps = 0

        self._scorers = [new_scorer(*self.unpack(self.parameters)) for _ in range(2 * es.pairs * es.shops)]
        self._trials.use(self._scorers)

    def policy(self) -> RowScorer:
        return self._trials.policy_class("es", *self.unpack(self.parameters.copy()))

    def _first_parameters(self, rng: np.random.Generator) -> NDArray[np.float32]:
        """Draw the hidden layers' weights. The biases and the last layer start at 0, and leave the rule as it is."""
        arrays = [self._trials.policy_class.linear_term(self._trials.first_rule)]
        for index, shape in enumerate(self._shapes):
            rows = np.flatnonzero(self._trials.is_basic) if index == 0 else np.arange(shape[0])
            inputs = len(rows)
            # Every array takes its draws, so that a seed keeps giving the same network.
            drawn = rng.standard_normal((inputs, *shape[1:]), np.float32) / np.float32(np.sqrt(inputs))
            array = np.zeros(shape, np.float32)
            if len(shape) == 2 and index < len(self._shapes) - 2:
                array[rows] = drawn
            arrays.append(array)
        return np.concatenate([each.ravel() for each in arrays])

    def _reads_further_rules(self) -> NDArray[np.bool_]:
        """Mark the parameters that weigh the features which are 0 in the plainest shops."""
        marks = np.zeros(len(self.parameters), np.float32)
        linear, weights, _ = self.unpack(marks)
        for rows in (linear, *weights[:1]):
            rows[~self._trials.is_basic] = 1
        return marks > 0

    def _parameters_of(self, key: str, source: str) -> NDArray[np.float32]:
        policy = load_policy(source)
        if isinstance(policy, self._trials.policy_class):
            arrays = [array for layer in zip(policy.weights, policy.biases, strict=True) for array in layer]
            if [each.shape for each in arrays] == self._shapes:
                return np.concatenate([policy.linear, *(each.ravel() for each in arrays)])
        raise InputError(
            f"es.{key}: {source} must be a policy of {self._settings.environment} with the hidden layers "
            f"{list(self._settings.hidden)}"
        )

    def unpack(self, parameters: NDArray[np.float32]) -> tuple[Any, list[Any], list[Any]]:
        """Return views of the linear term, the weights and the biases in a flat array."""
        arrays = []
        start = self._features
        for shape in self._shapes:
            end = start + math.prod(shape)
            arrays.append(parameters[start:end].reshape(shape))
            start = end
        return parameters[: self._features], arrays[::2], arrays[1::2]

    def learn(self, steps: int, carry_on: Callable[[dict[str, float]], bool]) -> None:
        """Train until the rollouts have taken `steps` in all, or until `carry_on(figures)` says no."""
        while self.steps < steps and carry_on(self._advance()):
            pass

    def _advance(self) -> dict[str, float]:
        """Run one generation, and return its figures."""
        es = self._settings.es
        rng = np.random.default_rng([self._settings.seed, self.generations])
        group = 2 * es.pairs  # the rollouts on one shop
        noise = rng.standard_normal((es.shops, es.pairs, len(self._trained)), np.float32)
        noise = np.concatenate([noise, -noise], axis=1).reshape(len(self._scorers), -1)
        perturbed = np.tile(self.parameters, (len(noise), 1))
        perturbed[:, self._trained] += np.float32(es.sigma) * noise
        for scorer, parameters in zip(self._scorers, perturbed, strict=True):
            set_weights(scorer, *self.unpack(parameters))
        trial = self._trials.run(rng)

        ranks = rankdata(trial.losses, axis=1).ravel() / (group + 1) - 0.5
        gradient = np.einsum("i,ij", ranks.astype(np.float32), noise) / len(noise)  # BLAS would start threads
        self.generations += 1
        self._mean += (1 - _MOMENTUM) * (gradient - self._mean)
        self._square += (1 - _SQUARE_MOMENTUM) * (gradient**2 - self._square)
        mean = self._mean / (1 - _MOMENTUM**self.generations)
        square = self._square / (1 - _SQUARE_MOMENTUM**self.generations)
        rate = es.learning_rate * (1 - (1 - _LAST_RATE) * min(self.steps / self._settings.steps, 1))
        self.parameters[self._trained] -= rate * mean / (np.sqrt(square) + _ADAM_EPSILON)
        self.steps += trial.steps
        return trial.figures | {"train/learning_rate": rate}

    def state(self) -> dict[str, NDArray[Any]]:
        """Return all that resuming needs, as plain arrays."""
        counts = {"steps": np.array(self.steps), "generations": np.array(self.generations)}
        return {"parameters": self.parameters, "adam.mean": self._mean, "adam.square": self._square, **counts}

    def restore(self, state: dict[str, NDArray[Any]]) -> None:
        self.parameters[:] = state["parameters"]
        self._mean[:] = state["adam.mean"]
        self._square[:] = state["adam.square"]
        self.steps = int(state["steps"])
        self.generations = int(state["generations"])
