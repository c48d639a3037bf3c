"""The paper's loop (Figs. 2 and 11): learn a distribution, sample it, refine under the policy, select."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from fjsp_agents.learning.policy_sources import shipped_policy
from fjsp_agents.search.chains import Refiner
from fjsp_agents.search.population import breed, collect, new_population, store
from fjsp_agents.search.ranking import new_ranking, rank
from fjsp_agents.search.request import Request
from fjsp_gym import Encoding, InputError
from fjsp_gym.envs.registration import ENV_ID
from fjsp_gym.kernels.archive import new_archive, offer
from fjsp_gym.kernels.decoder import encoding_from_genes
from fjsp_gym.kernels.distribution import learn
from fjsp_gym.kernels.plan import Plan, decode
from fjsp_gym.kernels.runtime.jit import prepare, unchecked
from fjsp_gym.kernels.runtime.rng import draw_state
from fjsp_gym.kernels.runtime.threads import Team
from fjsp_gym.kernels.shop import TOLERANCE
from fjsp_gym.problem.errors import located
from fjsp_gym.problem.model import Count, Model, Share


class EdaDqnSettings(Model):
    population: Annotated[Count, Field(ge=2, le=10_000)] = 100
    learning_rate: Share = 0.5  # α, β and γ of eq. 48, 51 and 54
    steps: Annotated[Count, Field(le=10_000)] = 20  # of the policy, per schedule and generation
    undo_dominated: bool = True
    front_size: Annotated[Count, Field(ge=2, le=10_000)] = 200


class EdaDqn:
    def __init__(self, request: Request) -> None:
        with located("settings"):
            self._settings = settings = EdaDqnSettings.from_dict(request.settings)
        self._request, self._rng = request, np.random.default_rng(request.seed)
        self._policy = request.policy or shipped_policy()
        if self._policy.environment != ENV_ID:
            raise InputError(
                f"the policy {self._policy.name} is for {self._policy.environment}, and so for eda-dqn-plus"
            )
        self._goal = request.least_makespan + TOLERANCE if request.objective == "makespan" else -1.0
        size, shop = settings.population, request.shop
        self.archive = new_archive(
            settings.front_size, shop.op_count, waits=bool(request.warm_start), limit=request.limit
        )
        # Beside the survivors, half as many samples and half as many chains' ends.
        ranking = new_ranking(2 * size, request.objective, request.limit)
        self._population = new_population(shop, ranking, request.workers)
        self._breeders = Team(breed, request.workers, self._population)
        self._refiner = Refiner(
            request.instance,
            shop,
            self._policy,
            (self._population.sequence, self._population.mode),
            count=size // 2,
            steps=settings.steps,
            undo_dominated=settings.undo_dominated,
            workers=request.workers,
        )
        prepare(breed, learn, collect, rank)
        if request.warm_start:
            self._adopt(request.warm_start)

    def _adopt(self, plans: tuple[Plan, ...]) -> None:
        """Earlier schedules go into the archive as they are, and without their waits into the population."""
        population, shop = self._population, self._request.shop
        for plan in plans:
            offer(self.archive, plan.makespan, plan.cost, plan.sequence, plan.mode, plan.start)
        spread = np.unique(np.linspace(0, len(plans) - 1, self._settings.population // 2).astype(int))
        for row, index in enumerate(spread):
            plans[index].not_before[:] = 0
            decode(shop, plans[index])
            store(population, row, plans[index])
        population.alive = len(spread)

    def superior(self) -> list[Encoding]:
        """The better half of the population."""
        population, shop = self._population, self._request.shop
        rows = population.rows[: min(population.alive, self._settings.population // 2)]
        return [encoding_from_genes(shop, population.sequence[row], population.mode[row]) for row in rows]

    def advance(self) -> str | None:
        population, budget, size = self._population, self._request.budget, self._settings.population
        alive = population.alive
        superior = population.rows[: min(alive, size // 2)]
        if alive:
            rate = self._settings.learning_rate
            unchecked(learn)(population.shop, population.model, population.sequence, population.mode, superior, rate)

        # The last generation shrinks to what is left of an evaluation budget.
        samples = int(min(size - len(superior), budget.left("evaluations")))
        population.seed = draw_state(self._rng)
        self._breeders.run(samples)
        budget.evaluations += samples
        steps = int(min(self._settings.steps, budget.left("evaluations") / len(superior))) if alive else 0
        chains = len(superior) if steps else 0
        if chains:
            budget.evaluations += self._refiner.run(superior, steps, draw_state(self._rng))
        unchecked(collect)(population, samples, self._refiner.chains, chains, self.archive)

        unchecked(rank)(population.ranking, population.rows[: alive + samples + chains])
        population.alive = min(size, alive + samples + chains)
        budget.generations += alive > 0
        return "optimal" if self.archive.makespan[0] <= self._goal else None

    def details(self) -> dict[str, Any]:
        return {"policy": self._policy.name, "settings": self._settings.to_dict()}
