"""How the main phase is shared among the policy's actions, the kinds of sweep and the Lagrangian heuristic.

Which of them pays differs from shop to shop. So each is an arm of a bandit, and gets work by what it has lately gained.
"""

from typing import NamedTuple

import numpy as np

from fjsp_agents.solvers.default import actions


class Arm(NamedTuple):
    name: str
    action: int | None  # None if the policy picks it
    least_share: float
    favour: float  # a quick gain is often one that a deeper search would have made too, so lasting ones count more
    pass_share: float = 0.3  # of the budget, for one sweep over the whole front


ARMS = (
    Arm("exchange", actions.EXCHANGE, 0.03, 4),
    Arm("anneal", actions.ANNEAL, 0.02, 1),
    Arm("reroute", actions.REROUTE, 0.02, 20, 0.1),
    Arm("lagrangian", actions.LAGRANGIAN, 0.02, 4),
    Arm("policy", None, 0.2, 1.5),
)
LAGRANGIAN, POLICY = 3, 4  # the others are sweeps
_LEAST_SHARES, _FAVOUR = np.array([(arm.least_share, arm.favour) for arm in ARMS]).T
_MEMORY = 0.1  # of the budget, that an arm has spent


class WorkShares:
    def __init__(self) -> None:
        self._gain, self._work, self._credit, self.spent = np.zeros((4, len(ARMS)))
        self._credit[POLICY] = 1e-9  # it goes first, since the first front is too rough to be worth passing on

    def close(self, arm: int) -> None:
        """It is of no use in this shop."""
        self._gain[arm], self._credit[arm] = 0.0, -np.inf

    def next_arm(self) -> int:
        """The arm that is furthest behind its share."""
        return int(self._credit.argmax())

    def record(self, arm: int, gain: float, share: float) -> None:
        """A generation of an arm has spent a share of the budget."""
        fading = np.exp(-share / _MEMORY)
        self._gain[arm], self._work[arm] = fading * self._gain[arm] + gain, fading * self._work[arm] + share
        rates = _FAVOUR * self._gain / np.maximum(self._work, 1e-100)
        weights = (rates / rates.max()) ** 2 if rates.max() > 0 else _LEAST_SHARES
        self._credit += share * (_LEAST_SHARES + (1 - _LEAST_SHARES.sum()) * weights / weights.sum())
        self._credit[arm] -= share
        self.spent[arm] += share
