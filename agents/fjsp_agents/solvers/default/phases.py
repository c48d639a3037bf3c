"""The order of the default solver's generations, up to each turn of the policy that picks operators."""

import numpy as np

from fjsp_agents.solvers.base import solution_of
from fjsp_agents.solvers.default import actions
from fjsp_agents.solvers.default.front_searches import FrontSearches
from fjsp_agents.solvers.default.pool_searches import PoolSearches
from fjsp_agents.solvers.default.search_state import FILL_SHARE, MAKESPAN_SEARCHES, MOST_TASKS, SearchState
from fjsp_agents.solvers.default.work_shares import LAGRANGIAN, POLICY

_LIMIT_SHARE = 0.9  # of the makespan searches, while the power limit is what holds the makespan up
_LATE_SHARE = 0.8  # of the budget, after which due dates that are still missed are given up


class Phases:
    def __init__(self, state: SearchState) -> None:
        self._state, self._pools, self._front = state, PoolSearches(state), FrontSearches(state)
        for solution in state.request.warm_start:
            self._pools.adopt(solution)

    def run_next(self) -> bool:
        """Run the generation that the solver's fixed phases ask for. False if it is a policy's turn."""
        state = self._state
        objective, left = state.request.objective, state.total_work - state.work
        if state.work == 0:
            self._pools.search_makespan(min(state.largest_task / 3, 3e6))
        elif state.fastest <= state.request.limit and not state.has_horizon:
            state.set_horizon()
            if objective != "makespan":
                self._front.build_first_front()
        elif (
            state.is_late
            and state.request.budget.share > _LATE_SHARE
            and not solution_of(state.archive, state.shop, 0).excess
        ):
            self._front.cheapen_late_schedule()
        elif self._pools.is_makespan_search_due:
            search = (
                self._pools.search_under_limit
                if self._pools.is_limit_binding and state.rng.random() < _LIMIT_SHARE
                else self._pools.search_makespan
            )
            search(
                min(
                    state.largest_task / (2 if objective == "makespan" else 4), left / MAKESPAN_SEARCHES / state.breadth
                )
            )
        elif objective == "makespan" or not state.has_horizon:
            # What is left goes into the cost of the fastest schedule.
            chosen = np.array([actions.STRETCH, actions.POLISH] * 2)
            state.run(chosen, state.fastest, state.work_of_actions()[chosen])
            state.is_over = state.is_fastest_proven
        elif self._pools.is_lateness_search_due:
            self._pools.search_lateness(min(state.largest_task / 2, left / MAKESPAN_SEARCHES / state.breadth))
        elif self._front.may_look_further and left < 2 * FILL_SHARE * state.total_work:
            self._front.look_past_horizon()
        elif objective == "both" and state.work_to_choose <= 0 and state.room > 0:
            each = state.work_of_actions()[actions.SQUEEZE] + 200 * state.shop.op_count
            self._front.fill(int(np.clip(min(left / each / 2, state.room), 2, MOST_TASKS // 2)))
        elif (arm := state.shares.next_arm()) == LAGRANGIAN:
            self._front.reschedule_jobs(left)
        elif arm != POLICY:
            self._front.sweep(arm, left)
        else:
            return False
        return True
