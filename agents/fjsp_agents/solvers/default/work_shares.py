"""How the main phase is shared among the policy's actions, the kinds of sweep and the Lagrangian heuristic.

Which of them pays differs from shop to shop. So each is an arm of a bandit, and gets work by what it has lately gained.
"""

import numpy as np

ARMS = ("exchange", "anneal", "reinsert", "reroute", "lagrangian", "policy")  # the first four are sweeps
LAGRANGIAN, POLICY = ARMS.index("lagrangian"), ARMS.index("policy")
_LEAST_SHARES = np.array([0.03, 0.02, 0.01, 0.02, 0.02, 0.2])
# A quick gain is often one that a deeper search would have made too, so the arms whose gains last are favoured.
_FAVOUR = np.array([4, 1, 1, 20, 4, 1.5])
_MEMORY = 0.1  # of the budget, that an arm has spent


class WorkShares:
    def __init__(self) -> None:
        self._gain, self._work, self._credit, self.spent = np.zeros((4, len(ARMS)))
        self._credit[POLICY] = 0.02  # the first front is too rough to be worth passing on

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
