"""The choices that a learned policy has to beat: uniform, a fixed mix and a bandit. All read the same observation."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fjsp_agents.policies.policy import Masks, Policy
from fjsp_agents.policies.search_actions import SEARCH_ACTION_NAMES, WORK_SHARES
from fjsp_agents.policies.search_spaces import YIELD_SCALE, SearchParts, SearchV1Parts
from fjsp_gym import InputError
from fjsp_gym.envs.improve.parts import Parts
from fjsp_gym.problem.errors import one_of

# Both are the best settings that scripts/tools/tune_operator_selection.py found on training shops.
TUNED_MIX = (
    dict.fromkeys(SEARCH_ACTION_NAMES, 1.0)
    | dict.fromkeys(("pace", "polish", "stretch", "squeeze", "reinsert"), 3.0)
    | dict.fromkeys(("melt", "reroute", "rebuild"), 2.0)
)
TUNED_BANDIT = {"greed": 1.0, "thrift": 0.0}


class _Weighted(Policy):
    parts: Parts = SearchParts()
    wants_masks = False

    def _weights(self, observations: Any) -> Any:
        raise NotImplementedError

    def _choose(self, observations: Any, masks: Masks, rng: np.random.Generator) -> Any:
        sums = np.cumsum(np.broadcast_to(self._weights(observations), masks.shape), axis=1)
        return (sums <= rng.random((len(masks), 1)) * sums[:, -1:]).sum(axis=1)


class FixedMix(_Weighted):
    """Each action in proportion to its weight, whatever the state."""

    def __init__(self, weights: Mapping[str, float], name: str = "mix") -> None:
        self.parts = SearchV1Parts() if "redispatch" in weights else SearchParts()
        self.name, self._mix = name, np.zeros(len(self.parts.action_names))
        for action, weight in weights.items():
            self._mix[one_of("action", action, SearchV1Parts().action_names)] = weight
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
        count = len(SEARCH_ACTION_NAMES)
        yields = np.clip(np.exp(YIELD_SCALE * np.asarray(observations)[:, -count:]), 0.05, 3)
        return yields**self._greed / WORK_SHARES[:count] ** self._thrift


def uniform_choice(actions: Sequence[str]) -> FixedMix:
    return FixedMix(dict.fromkeys(actions, 1.0), "random")
