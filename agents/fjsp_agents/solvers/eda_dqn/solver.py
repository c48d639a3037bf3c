"""The paper's loop (Figs. 2 and 11): learn a distribution, sample it, refine under the policy, select."""

from typing import Any

import numpy as np

from fjsp_agents.policies.policy import Policy
from fjsp_agents.policies.sources import shipped_policy, tuned_policy
from fjsp_agents.request import Request
from fjsp_agents.solvers.base import makespan_goal
from fjsp_agents.solvers.eda_dqn.breeding import BY_RULES, breed, collect, new_breeder
from fjsp_agents.solvers.eda_dqn.dispatched_start import DispatchedStart
from fjsp_agents.solvers.eda_dqn.distribution import learn
from fjsp_agents.solvers.eda_dqn.ruled_start import draw_by_rule
from fjsp_agents.solvers.eda_dqn.settings import EdaDqnSettings, TunedSettings
from fjsp_agents.solvers.eda_dqn.sizes import Sizes, sizes_for
from fjsp_agents.solvers.eda_dqn.slopes import draw_slopes
from fjsp_agents.solvers.eda_dqn.waiting import WAITING_SHARE, Waiting
from fjsp_agents.solvers.policy_search import PolicySearch
from fjsp_agents.solvers.population import adopt, new_population, store
from fjsp_agents.solvers.ranking import rank
from fjsp_gym import Encoding, InputError
from fjsp_gym.envs.registration import ENV_ID
from fjsp_gym.kernels.archive import offer, points_of
from fjsp_gym.kernels.encodings import encoding_from_genes
from fjsp_gym.kernels.improve.initial import STRATEGY_NAMES
from fjsp_gym.kernels.runtime.arrays import Floats, Ints
from fjsp_gym.kernels.runtime.jit import unchecked
from fjsp_gym.kernels.runtime.preparation import prepare
from fjsp_gym.kernels.runtime.rng import draw_state
from fjsp_gym.kernels.runtime.threads import ThreadPool

_STRATEGIES = {"strategies": len(STRATEGY_NAMES), "random": 1, "rules": BY_RULES, "dispatch": BY_RULES}
_MOST_STARTING_SHARE = 0.2  # of the budget, for drawing first schedules
_MOST_PROBABILITIES = 25_000_000  # over all stretches' distributions, which bounds their memory


class EdaDqn:
    Settings = EdaDqnSettings

    def __init__(self, request: Request, policy: Policy | None = None) -> None:
        self._settings = settings = self.Settings.from_dict(request.settings)
        self._request = request
        self._rng = np.random.default_rng(request.seed)
        self._policy = self._policy_for(policy)
        if self._policy.environment != ENV_ID:
            raise InputError(
                f"the policy {self._policy.name} is for {self._policy.environment}, and so for eda-dqn-plus"
            )
        self._goal = makespan_goal(request)
        self._dispatched = DispatchedStart(request) if settings.initialisation == "dispatch" else None
        self._waiting = Waiting(request, settings.front_size) if settings.waits else None
        self._sizes = Sizes.of(settings)
        largest = Sizes.of(settings, settings.growth)
        self._population = new_population(
            request, largest.population, settings.front_size, waits=self._dispatched is not None
        )
        self.archive = self._population.archive
        self._first_draws = 0
        strategies = _STRATEGIES[settings.initialisation]
        self._breeder = new_breeder(self._population, strategies, self._stretch_count(), request.workers)
        self._breeders = ThreadPool(breed, request.workers, self._breeder)
        self._policy_search = PolicySearch(
            request.instance,
            request.shop,
            self._policy,
            (self._population.sequence, self._population.mode),
            count=largest.population // 2,
            steps=largest.steps,
            undo_dominated=settings.undo_dominated,
            workers=request.workers,
            weighted=settings.weighted,
            limit=request.limit,
        )
        unused = [] if strategies == BY_RULES else [draw_by_rule]
        prepare(breed, learn, collect, rank, like=request.shop, without=unused)
        if self._dispatched:
            prepare(offer, store, like=request.shop)

    @staticmethod
    def _policy_for(given: Policy | None) -> Policy:
        return given or shipped_policy()

    def _stretch_count(self) -> int:
        shop = self._request.shop
        affordable = _MOST_PROBABILITIES // (shop.op_count * shop.job_count)
        return max(min(self._settings.stretches, self._settings.population // 2, affordable), 1)

    def superior(self) -> list[Encoding]:
        """Return the better half of the population."""
        population = self._population
        shop = self._request.shop
        return [
            encoding_from_genes(shop, population.sequence[row], population.mode[row]) for row in self._superior_rows
        ]

    @property
    def _superior_rows(self) -> Ints:
        return self._population.rows[: min(self._population.alive, self._sizes.population // 2)]

    def draw_slopes(self, count: int | None = None) -> Floats:
        """Draw the slopes of the weighted searches that start from the better half, or from the first of those."""
        rows = self._superior_rows[:count]
        ranking = self._population.ranking
        points = np.column_stack([ranking.makespan[rows], ranking.cost[rows]])
        return draw_slopes(points_of(self.archive), points, self._request.objective, self._request.limit, self._rng)

    def advance(self) -> str | None:
        self._sizes = sizes_for(self._settings, self._request.budget)
        if self._waiting and self._is_time_to_wait:
            if self.archive is not self._waiting.archive:
                self._waiting.begin(self.archive)
                self.archive = self._waiting.archive
            self._waiting.advance()
        elif self._dispatched:
            self._start_from_rollouts(self._dispatched)
        elif self.is_starting:
            self._draw_first_schedules()
        else:
            self._run_generation()
        return "optimal" if self.archive.makespan[0] <= self._goal else None

    @property
    def _is_time_to_wait(self) -> bool:
        has_schedule = self.archive.size > 0 and self.archive.makespan[0] <= self._request.limit
        return has_schedule and self._request.budget.share >= 1 - WAITING_SHARE

    @property
    def is_starting(self) -> bool:
        is_early = self._request.budget.share < _MOST_STARTING_SHARE
        return self._population.alive == 0 or (is_early and self._first_draws < self._sizes.first_draws)

    def _start_from_rollouts(self, dispatched: DispatchedStart) -> None:
        adopt(self._population, dispatched.run(), self._sizes.population)
        self._dispatched = None
        self._select(0, 0)

    def _draw_first_schedules(self) -> None:
        self._breeder.is_starting = True
        drawn = self._breed(self._sizes.population)
        self._first_draws += drawn
        self._select(drawn, 0)

    def _run_generation(self) -> None:
        budget = self._request.budget
        settings = self._settings
        evaluations_before = budget.evaluations
        sizes = self._sizes
        superior = self._superior_rows
        if settings.eda:
            self._learn(superior)
        self._breeder.is_starting = False
        samples = self._breed(sizes.population - len(superior) if settings.eda else 0)

        # The last generation shrinks to what is left of an evaluation budget.
        if not samples:
            superior = superior[: int(min(sizes.population, budget.left("evaluations")))]
        steps = int(min(sizes.steps, budget.left("evaluations") / len(superior)))
        chains = len(superior) if steps else 0
        if chains and settings.weighted:
            self._policy_search.chains.slope[:chains] = self.draw_slopes(chains)
        if chains:
            budget.evaluations += self._policy_search.run(superior, steps, draw_state(self._rng))
        self._select(samples, chains)
        budget.generations += 1
        # Otherwise a policy that finds no move would never end.
        budget.evaluations = max(budget.evaluations, evaluations_before + 1)

    def _learn(self, superior: Ints) -> None:
        """Update each distribution from its stretch of the superior schedules, so that fast and slow do not mix."""
        population = self._population
        models = self._breeder.models
        if len(models) > 1:
            superior = superior[np.argsort(population.ranking.makespan[superior], kind="stable")]
        genes = (population.sequence, population.mode)
        for model, rows in zip(models, np.array_split(superior, len(models)), strict=True):
            if len(rows):
                unchecked(learn)(population.shop, model, *genes, rows, self._settings.learning_rate)

    def _breed(self, wanted: int) -> int:
        """Fill free rows with new schedules, as far as the budget goes, and return their number."""
        budget = self._request.budget
        count = int(min(wanted, budget.left("evaluations")))
        self._population.seed = draw_state(self._rng)
        self._breeders.run(count)
        budget.evaluations += count
        return count

    def _select(self, bred: int, chains: int) -> None:
        """Take in the new schedules and the ends of the local searches, and keep the best."""
        population = self._population
        candidates = population.alive + bred + chains
        unchecked(collect)(self._breeder, bred, self._policy_search.chains, chains)
        unchecked(rank)(population.ranking, population.rows[:candidates])
        population.alive = min(self._sizes.population, candidates)

    def details(self) -> dict[str, Any]:
        return {"policy": self._policy.name if self._settings.steps else None, "settings": self._settings.to_dict()}


class TunedEdaDqn(EdaDqn):
    """The same loop with other defaults, and with the policy that was trained for them."""

    Settings = TunedSettings

    @staticmethod
    def _policy_for(given: Policy | None) -> Policy:
        return tuned_policy() if given is None or given._is(shipped_policy()) else given
