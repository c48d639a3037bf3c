"""The choices that a learned policy has to beat: uniform, a fixed mix and a bandit. All read the same observation."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fjsp_agents.policies.policy import Masks, Policy
from fjsp_agents.policies.search_actions import SEARCH_ACTION_COUNT, SEARCH_ACTION_NAMES, WORK_SHARES
from fjsp_agents.policies.search_spaces import YIELD_SCALE, SearchParts
from fjsp_gym import InputError
from fjsp_gym.problem.errors import one_of

# Both are the best settings that scripts/tools/tune_operator_selection.py found on training shops.
TUNED_MIX = (
    dict.fromkeys(SEARCH_ACTION_NAMES, 1.0)
    | dict.fromkeys(("pace", "polish", "stretch", "squeeze", "reinsert"), 3.0)
    | dict.fromkeys(("melt", "reroute", "rebuild"), 2.0)
)
TUNED_BANDIT = {"greed": 1.0, "thrift": 0.0}


class _Weighted(Policy):
    parts, wants_masks = SearchParts(), False

    def _weights(self, observations: Any) -> Any:
        raise NotImplementedError

    def _choose(self, observations: Any, masks: Masks, rng: np.random.Generator) -> Any:
        sums = np.cumsum(np.broadcast_to(self._weights(observations), masks.shape), axis=1)
        return (sums <= rng.random((len(masks), 1)) * sums[:, -1:]).sum(axis=1)


class FixedMix(_Weighted):
    """Each action in proportion to its weight, whatever the state."""

    def __init__(self, weights: Mapping[str, float], name: str = "mix") -> None:
        self.name, self._mix = name, np.zeros(SEARCH_ACTION_COUNT)
        for action, weight in weights.items():
            self._mix[one_of("action", action, SEARCH_ACTION_NAMES)] = weight
        if not self._mix.sum() > 0:
            raise InputError("a mix needs an action with a weight above 0")

    def _weights(self, observations: Any) -> Any:
        return self._mix


class Bandit(_Weighted):
    """Probability matching, as in adaptive large neighbourhood search: weight ∝ recent yield^greed / work^thrift."""

    name = "bandit"

    def __init__(self, greed: float, thrift: float) -> None:
        self._greed, self._thrift = greed, thrift

    def _weights(self, observations: Any) -> Any:
        # The floor keeps an action in use that has had bad luck, and the ceiling one that has had good.
        yields = np.clip(np.exp(YIELD_SCALE * np.asarray(observations)[:, -SEARCH_ACTION_COUNT:]), 0.05, 3)
        return yields**self._greed / WORK_SHARES**self._thrift


def uniform_choice() -> FixedMix:
    return FixedMix(dict.fromkeys(SEARCH_ACTION_NAMES, 1.0), "random")
