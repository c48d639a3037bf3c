"""`eda-dqn-plus`: the front is the population, and a policy picks the search that each deadline gets."""

from typing import Any

import numpy as np

from fjsp_agents.learning.policy import Policy
from fjsp_agents.learning.policy_sources import shipped_policy
from fjsp_agents.learning.search_spaces import SEARCH_ENV_ID
from fjsp_agents.search.chains import Refiner
from fjsp_agents.search.plus.actions import SEARCH_ACTION_NAMES
from fjsp_agents.search.plus.campaign import MOST_TASKS, Campaign, evaluation_work
from fjsp_agents.search.plus.choosers import FixedMix, uniform_choice
from fjsp_agents.search.plus.scout import Scout
from fjsp_agents.search.request import Request, Size
from fjsp_gym import InputError
from fjsp_gym.envs.task import EPISODE_STEPS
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

    def __init__(self, request: Request) -> None:
        self._request, policy = request, request.policy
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
        self._campaign = Campaign(request, settings.front_size)
        self._scout, self.archive = Scout(self._campaign), self._campaign.archive
        self._refiner: Refiner | None = None
        self._chain_work = 0
        if self._chooser is not self._policy:
            genes = (self.archive.sequence, self.archive.mode)
            sizes = {"count": _CHAINS, "steps": EPISODE_STEPS, "workers": request.workers}
            self._refiner = Refiner(request.instance, request.shop, self._policy, genes, undo_dominated=True, **sizes)
            prepare(merge)

    def advance(self) -> str | None:
        campaign = self._campaign
        self._request.budget.generations += 1
        if not campaign.follow_plan():
            if self._refiner and self._chain_work <= _CHAIN_SHARE * campaign.work:
                self._refine(self._refiner)
            self._improve()
        return "optimal" if campaign.is_over else None

    def _improve(self) -> None:
        campaign = self._campaign
        # A memory needs one observation after another.
        deadlines = campaign.next_deadlines(1 if self._chooser.has_memory else MOST_TASKS)
        chosen = self._chooser(self._scout.observe(deadlines), rng=campaign.rng)
        room = min(_GENERATION * campaign.breadth * campaign.largest_task, campaign.work_to_choose)
        usual = self._scout.spent / np.maximum(self._scout.uses, 1)
        count = np.searchsorted(np.cumsum(np.maximum(campaign.work_of_actions(), usual)[chosen]), room) + 1
        self._scout.act(chosen[:count], deadlines[:count])

    def _refine(self, refiner: Refiner) -> None:
        """Let a policy of FJSPTou-v0 take the nine actions from some members of the front, as in the paper's loop."""
        campaign, archive = self._campaign, self.archive
        steps = 2 * EPISODE_STEPS * campaign.shop.op_count
        count = int(np.clip(campaign.largest_task / steps, 1, min(_CHAINS, archive.size)))
        parents = campaign.rng.choice(archive.slot[: archive.size], count, replace=False)
        work = 2 * (count + refiner.run(parents, EPISODE_STEPS, draw_state(campaign.rng))) * campaign.shop.op_count
        for walker in refiner.chains.walkers[:count]:
            merge(walker.met, archive)
        campaign.charge(work)
        self._chain_work += work

    def details(self) -> dict[str, Any]:
        scout, ops = self._scout, evaluation_work(self._request.shop)
        records = zip(SEARCH_ACTION_NAMES, scout.uses, scout.spent, scout.gains, strict=True)
        return {
            "policy": self._policy.name,
            "settings": self._settings.to_dict(),
            "horizon": self._campaign.horizon if self._campaign.has_horizon else None,
            "actions": {
                name: {"uses": int(uses), "evaluations": round(spent / ops), "gain": round(gain, 6)}
                for name, uses, spent, gain in records
                if uses
            },
        }
