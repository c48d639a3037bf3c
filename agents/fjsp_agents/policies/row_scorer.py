"""Policies that score each action's row of features alike, and take the best."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from fjsp_agents.policies.policy import Masks, Policy, require_layers
from fjsp_agents.policies.scorer import Scorer, new_scorer
from fjsp_gym import InputError
from fjsp_gym.kernels.dispatch.candidates import AVAILABLE
from fjsp_gym.kernels.runtime.arrays import Singles, Singles2


@dataclass(repr=False, eq=False)
class RowScorer(Policy):
    """A row's score is a linear term, plus the output of a perceptron with ReLUs if there are `weights`."""

    name: str
    linear: Singles
    weights: Sequence[Singles2] = ()
    biases: Sequence[Singles] = ()
    mu: float = math.inf  # of the softmax; infinite for the best action

    feature_names: ClassVar[tuple[str, ...]]
    wants_masks = True

    def __post_init__(self) -> None:
        features = len(self.feature_names)
        if self.linear.shape != (features,) or not np.isfinite(self.linear).all():
            raise InputError(f"linear: must hold {features} finite numbers, one per feature")
        if self.weights and (outputs := require_layers(self.weights, self.biases, features)) != 1:
            raise InputError(f"the last layer must give one score, not {outputs}")

    @classmethod
    def linear_term(cls, weights: Mapping[str, float]) -> Singles:
        return np.array([weights.get(name, 0.0) for name in cls.feature_names], np.float32)

    @staticmethod
    @abstractmethod
    def rows_of(observations: Any) -> Any:
        """Return a batch as [observation, action, feature]."""

    @cached_property
    def scorer(self) -> Scorer:
        return new_scorer(self.linear, self.weights, self.biases)

    def scores(self, rows: Any) -> Any:
        hidden = rows
        for depth, (weight, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            hidden = (np.maximum(hidden, 0) if depth else hidden) @ weight + bias
        return rows @ self.linear + (hidden[..., 0] if self.weights else 0)

    def _choose(self, observations: Any, masks: Masks, rng: np.random.Generator) -> Any:
        rows = self.rows_of(observations).astype(np.float32)
        scores = self.scores(rows)
        if self.mu < math.inf:
            scores = self.mu * scores + rng.gumbel(size=scores.shape)
        return np.where(masks & (rows[..., AVAILABLE] > 0), scores, -np.inf).argmax(axis=1)
