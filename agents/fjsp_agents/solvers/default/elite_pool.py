"""The population behind the fastest schedule, or the one with the least late cost: searches from recombined members."""

import numpy as np

from fjsp_agents.solvers.default import actions
from fjsp_gym.kernels.problem_data import TOLERANCE
from fjsp_gym.kernels.runtime.arrays import Ints, Ints2, ints

POOL_SIZE = 12
_TWIN = 0.12  # schedules that differ in a smaller share of their machine neighbours compete for one place
LARGE_SHOP = 400  # operations, from which rerouting beats a tabu search that starts from nothing


class ElitePool:
    """Its members are rows of `sequence` and `mode` from `first_row` on, and the one with the least value is the best.

    It holds the whole arrays, since a copy of the solver would cut a view off from the arrays that the kernels read.
    """

    def __init__(self, sequence: Ints2, mode: Ints2, first_row: int, *, reroutes: bool, dispatches: bool) -> None:
        self._sequence, self._mode, self._first_row = sequence, mode, first_row
        self._neighbours = ints(POOL_SIZE, mode.shape[1])
        self.value = np.full(POOL_SIZE, np.inf)
        self._reroutes = reroutes
        self._dispatches, self._ordered = dispatches, 0

    def next_tasks(self, count: int, share: float, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """The next searches' actions and parents. As `share` of the budget is spent, the best breed more."""
        ranked = np.argsort(self.value, kind="stable")[: np.isfinite(self.value).sum()]
        turns = self._ordered + np.arange(count)
        self._ordered += count
        # A slow start from nothing is worth its while early on, and to refill a pool of twins.
        is_fresh = (len(ranked) < 2) | ((turns < POOL_SIZE) & (share < 0.4)) | (rng.random(count) < 0.05)
        reroutes = self._reroutes & (turns % 2 == 0)
        chosen = np.where(is_fresh, actions.FRESH_TABU, actions.BRED_TABU) + reroutes
        if self._dispatches:
            chosen[is_fresh & (turns % 4 == 1)] = actions.DISPATCHED_TABU
        parents = ints(count, 2)
        breeders = ranked[: max(round(len(ranked) * (1 - share**2)), 2)]
        for task in range(count if len(ranked) >= 2 else 0):
            parents[task] = rng.choice(breeders, 2, replace=False)
            if reroutes[task] or rng.random() < (0.5 if self._reroutes else 0.1):  # go on from one parent alone
                parents[task] = min(parents[task], key=self.value.__getitem__)
        return chosen.astype(np.int32), self._first_row + parents

    def offer(self, value: float, sequence: Ints, mode: Ints, neighbours: Ints) -> None:
        """A schedule takes the place of its twin, or else of the worst, unless it is worse than that one."""
        sequences, modes = (each[self._first_row :][:POOL_SIZE] for each in (self._sequence, self._mode))
        distance = ((self._neighbours != neighbours) | (modes != mode)).mean(axis=1)
        distance[np.isinf(self.value)] = 1
        has_twin = distance.min() < _TWIN and np.isfinite(self.value).sum() >= 2
        row = distance.argmin() if has_twin else self.value.argmax()
        if value <= self.value[row] + TOLERANCE:
            self.value[row], sequences[row], modes[row], self._neighbours[row] = value, sequence, mode, neighbours
