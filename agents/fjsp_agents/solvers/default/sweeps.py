"""Sweeps along the front: each step adapts the schedule of one deadline to the next, and searches on from there.

Neighbouring schedules have nearly all in common, so what a sweep gains at one deadline serves all that follow. That
pays more on some shops than on others. So each search that a sweep can use is an arm of a bandit, the policy's actions
are one more, and the arms share the budget by what each has lately gained for its work.
"""

import numpy as np

from fjsp_agents.solvers.default import actions
from fjsp_gym.kernels.runtime.arrays import Floats

SEARCHES = (actions.EXCHANGE, actions.ANNEAL, actions.REINSERT)
POLICY = len(SEARCHES)  # the arm behind those of the searches
PASS_SHARE = 0.45  # of the budget, for one sweep over the whole front: a few deep steps beat many shallow ones
_LEAST_SHARES = np.array([0.03, 0.02, 0.01, 0.2])
_FAVOUR = np.array([1, 1, 1, 1.5])  # the policy's long searches gain seldom, but what they gain lasts
_MEMORY = 0.1  # of the budget, that an arm has spent


class Sweeps:
    def __init__(self) -> None:
        self._gain, self._work, self._credit, self.spent = np.zeros((4, POLICY + 1))
        self._credit[POLICY] = 0.02  # the first front is too rough to be worth passing on
        self._places, self._directions = np.zeros(0), np.zeros(0, np.int64)

    def next_arm(self) -> int:
        """The arm that is furthest behind its share: an index into `SEARCHES`, or `POLICY`."""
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

    def step(self, deadlines: Floats, count: int) -> tuple[Floats, Floats]:
        """Move `count` sweeps on by one of the rising deadlines. Return those that they leave, and those they reach."""
        last = len(deadlines) - 1
        if len(self._places) != count:
            self._places, self._directions = np.arange(count) / count, np.ones(count, np.int64)
        before = np.rint(self._places * last).astype(np.int64)
        self._directions[before == last], self._directions[before == 0] = -1, 1
        after = np.clip(before + self._directions, 0, last)
        self._places = after / max(last, 1)
        return deadlines[before], deadlines[after]
