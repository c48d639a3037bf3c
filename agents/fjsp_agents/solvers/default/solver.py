"""`eda-dqn-plus`: the front is the population, and a policy picks the search that each deadline gets."""

from typing import Any

import numpy as np

from fjsp_agents.policies.operator_selection import FixedMix, uniform_choice
from fjsp_agents.policies.policy import Policy
from fjsp_agents.policies.search_actions import SEARCH_ACTION_NAMES
from fjsp_agents.policies.search_spaces import SEARCH_ENV_ID
from fjsp_agents.policies.sources import shipped_policy
from fjsp_agents.request import Request
from fjsp_agents.solvers.base import Size
from fjsp_agents.solvers.default.observer import SearchObserver
from fjsp_agents.solvers.default.search_state import MOST_TASKS, SearchState, evaluation_work
from fjsp_agents.solvers.policy_search import PolicySearch
from fjsp_gym import InputError
from fjsp_gym.envs.improve.episode_factory import EPISODE_STEPS
from fjsp_gym.kernels.archive import merge
from fjsp_gym.kernels.runtime.jit import prepare
from fjsp_gym.kernels.runtime.rng import draw_state
from fjsp_gym.problem.errors import located
from fjsp_gym.problem.model import Amount, Model

_GENERATION = 8  # largest tasks, for two workers
_CHAINS, _CHAIN_SHARE = 24, 0.05  # for a policy of FJSPTou-v0


class PlusSettings(Model):
    front_size: Size | None = None
    mix: dict[str, Amount] | None = None  # weights by action, in place of a policy


class EdaDqnPlus:
    Settings = PlusSettings

    def __init__(self, request: Request, policy: Policy | None) -> None:
        self._request = request
        with located("settings"):
            self._settings = settings = self.Settings.from_dict(request.settings)
            if settings.mix is not None and policy is not None:
                raise InputError("mix takes the place of a policy; give one of the two")
            policy = policy if settings.mix is None else FixedMix(settings.mix)
        if policy is None or policy is shipped_policy():  # which `load_policy` gives for "shipped"
            policy = shipped_policy(SEARCH_ENV_ID)
        self._policy: Policy = uniform_choice() if policy.is_uniform else policy
        self._chooser = self._policy if self._policy.environment == SEARCH_ENV_ID else shipped_policy(SEARCH_ENV_ID)
        self._chooser.prepare()
        self._chooser.reset()
        self._state = SearchState(request, settings.front_size)
        self._observer, self.archive = SearchObserver(self._state), self._state.archive
        self._policy_search: PolicySearch | None = None
        self._chain_work = 0
        if self._chooser is not self._policy:
            genes = (self.archive.sequence, self.archive.mode)
            sizes = {"count": _CHAINS, "steps": EPISODE_STEPS, "workers": request.workers}
            self._policy_search = PolicySearch(
                request.instance, request.shop, self._policy, genes, undo_dominated=True, **sizes
            )
            prepare(merge)

    def advance(self) -> str | None:
        state = self._state
        self._request.budget.generations += 1
        if not state.run_fixed_phase():
            if self._policy_search and self._chain_work <= _CHAIN_SHARE * state.work:
                self._refine(self._policy_search)
            self._improve()
        return "optimal" if state.is_over else None

    def _improve(self) -> None:
        state = self._state
        # A memory needs one observation after another.
        deadlines = state.next_deadlines(1 if self._chooser.has_memory else MOST_TASKS)
        chosen = self._chooser(self._observer.observe(deadlines), rng=state.rng)
        sizes = min(_GENERATION * state.breadth * state.largest_task, state.work_to_choose)
        usual = self._observer.spent / np.maximum(self._observer.uses, 1)
        count = np.searchsorted(np.cumsum(np.maximum(state.work_of_actions(), usual)[chosen]), sizes) + 1
        self._observer.act(chosen[:count], deadlines[:count])

    def _refine(self, policy_search: PolicySearch) -> None:
        """Let a policy of FJSPTou-v0 take the nine actions from some members of the front, as in the paper's loop."""
        state, archive = self._state, self.archive
        steps = 2 * EPISODE_STEPS * state.shop.op_count
        count = int(np.clip(state.largest_task / steps, 1, min(_CHAINS, archive.size)))
        parents = state.rng.choice(archive.slot[: archive.size], count, replace=False)
        work = 2 * (count + policy_search.run(parents, EPISODE_STEPS, draw_state(state.rng))) * state.shop.op_count
        for search in policy_search.chains.searches[:count]:
            merge(search.met, archive)
        state.charge(work)
        self._chain_work += work

    def details(self) -> dict[str, Any]:
        observer, ops = self._observer, evaluation_work(self._request.shop)
        records = zip(SEARCH_ACTION_NAMES, observer.uses, observer.spent, observer.gains, strict=True)
        return {
            "policy": self._policy.name,
            "settings": self._settings.to_dict(),
            "horizon": self._state.horizon if self._state.has_horizon else None,
            "actions": {
                name: {"uses": int(uses), "evaluations": round(spent / ops), "gain": round(gain, 6)}
                for name, uses, spent, gain in records
                if uses
            },
        }
