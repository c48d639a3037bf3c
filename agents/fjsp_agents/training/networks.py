"""The torch networks: a perceptron, and a scorer of every action's row with a value, for dispatching or online."""

from collections.abc import Sequence
from itertools import pairwise
from typing import ClassVar

import torch
from torch import nn

from fjsp_agents.policies.dispatch_policy import ScorerPolicy
from fjsp_agents.policies.online_policy import OnlinePolicy
from fjsp_agents.policies.row_scorer import RowScorer
from fjsp_gym.kernels.dispatch.candidates import AVAILABLE, BASIC_FEATURE_COUNT, FIRST_CANDIDATE
from fjsp_gym.kernels.online.features import ONLINE_FEATURE_COUNT
from fjsp_gym.kernels.online.shortlist import FIRST_START

_UNAVAILABLE = -1e8  # the score of an action that is not available
_VALUE_UNITS = 64


def perceptron(widths: Sequence[int]) -> nn.Sequential:
    layers: list[nn.Module] = []
    for inputs, outputs in pairwise(widths):
        layers += [nn.Linear(inputs, outputs), nn.ReLU()]
    return nn.Sequential(*layers[:-1])


class CandidateNetwork(nn.Module):
    """Called, it gives dueling Q-values: the state's value plus each action's score over the best one's."""

    policy_class: ClassVar[type[RowScorer]] = ScorerPolicy
    basic_features: ClassVar[int] = BASIC_FEATURE_COUNT
    first_start: ClassVar[int] = FIRST_CANDIDATE

    def __init__(self, hidden: Sequence[int]) -> None:
        super().__init__()
        self.features = len(self.policy_class.feature_names)
        self.linear = nn.Linear(self.features, 1, bias=False)
        self.scorer = perceptron([self.features, *hidden, 1])
        self.critic = perceptron([2 * self.features, _VALUE_UNITS, _VALUE_UNITS, 1])
        nn.init.zeros_(self.linear.weight)
        # A training without calendars and orders never moves these, and they would be noise in a shop that has some.
        nn.init.zeros_(next(self.scorer.parameters())[:, self.basic_features :])

    def scores(self, observations: torch.Tensor) -> torch.Tensor:
        rows = observations.view(len(observations), -1, self.features)
        scores = (self.linear(rows) + self.scorer(rows))[..., 0]
        return scores.masked_fill(rows[..., AVAILABLE] == 0, _UNAVAILABLE)

    def value(self, observations: torch.Tensor) -> torch.Tensor:
        """Estimate the value from the mean of the available rows and the row of the shortlist's first operation."""
        rows = observations.view(len(observations), -1, self.features)
        mean = rows.sum(dim=1) / rows[..., AVAILABLE].sum(dim=1, keepdim=True)
        return self.critic(torch.cat([mean, rows[:, self.first_start]], dim=1))

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        scores = self.scores(observations)
        return self.value(observations) + (scores - scores.amax(dim=1, keepdim=True))

    def policy(self, name: str) -> RowScorer:
        arrays = [parameter.detach().numpy().T.copy() for parameter in self.scorer.parameters()]
        return self.policy_class(name, self.linear.weight.detach().numpy()[0].copy(), arrays[::2], arrays[1::2])


class OnlineNetwork(CandidateNetwork):
    policy_class = OnlinePolicy
    basic_features = ONLINE_FEATURE_COUNT
    first_start = FIRST_START

    def scores(self, observations: torch.Tensor) -> torch.Tensor:
        """Score only the available rows, since most are blank."""
        rows = observations.reshape(-1, self.features)
        (available,) = rows[:, AVAILABLE].nonzero(as_tuple=True)
        chosen = rows[available]
        scores = (self.linear(chosen) + self.scorer(chosen))[:, 0]
        return scores.new_full((len(rows),), _UNAVAILABLE).index_put((available,), scores).view(len(observations), -1)
