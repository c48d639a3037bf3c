"""What the compiled rivals share: rounds of children on all threads, the first population, and the budget."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from fjsp_agents.baselines.variation import Desk, cross, draw_founder, held, new_desk
from fjsp_agents.search.population import Population, new_population, store
from fjsp_agents.search.ranking import rank
from fjsp_agents.search.request import Request, Size
from fjsp_gym.kernels.archive import Archive, is_covered, merge, new_archive, offer
from fjsp_gym.kernels.plan import Plan, copy_ints, decode, load_genes
from fjsp_gym.kernels.reward import trend
from fjsp_gym.kernels.runtime.arrays import Ints, ints
from fjsp_gym.kernels.runtime.jit import inlined, kernel, prepare, unchecked
from fjsp_gym.kernels.runtime.rng import draw_state, split
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.runtime.threads import Roster, Team, first_item, next_item
from fjsp_gym.problem.model import Model, Share

_MOST_MET = 32  # new schedules that one item can hand to the archive


class RivalSettings(Model):
    population: Size = 100
    ruled_share: Share = 1.0  # of the first population; the rest is random
    front_size: Size = 200


class Nursery(Struct):
    """An item of a round reads the population and the archive, and writes only what is its own."""

    population: Population
    ruled_share: float
    steps: int = 0  # of local search, per item
    desks: tuple[Desk, ...]  # per worker
    met: tuple[Archive, ...]  # per item: what the archive does not cover
    spent: Ints  # per item: evaluations


@kernel
def begin_item(nursery: Nursery, desk: Desk, item: int) -> None:
    split(desk.rng, nursery.population.seed, item)
    nursery.met[item].size, nursery.spent[item], desk.survey.has_path = 0, 0, False


@kernel
def evaluate(nursery: Nursery, item: int, plan: Plan) -> bool:
    """Decode a plan, and tell whether nothing met so far covers it."""
    decode(nursery.population.shop, plan)
    nursery.spent[item] += 1
    if is_covered(nursery.population.archive, plan.makespan, plan.cost):
        return False
    return offer(nursery.met[item], plan.makespan, plan.cost, plan.sequence, plan.mode, plan.start)


@inlined
def take_row(population: Population, desk: Desk, row: int) -> None:
    load_genes(population.shop, held(desk), population.sequence[row], population.mode[row])


@inlined
def cross_with_row(population: Population, desk: Desk, row: int) -> None:
    cross(population.shop, desk, population.sequence[row], population.mode[row])


@inlined
def child_row(population: Population, item: int) -> int:
    return population.rows[population.alive + item]


@kernel
def copy_row(population: Population, source: int, target: int) -> None:
    ranking, ops = population.ranking, population.shop.op_count
    copy_ints(population.sequence[source], population.sequence[target], ops)
    copy_ints(population.mode[source], population.mode[target], ops)
    ranking.makespan[target], ranking.cost[target] = ranking.makespan[source], ranking.cost[source]


@inlined
def worsening(makespan: float, cost: float, new_makespan: float, new_cost: float) -> int:
    """Above 0 if the old point dominates the new one, and below 0 if the new one dominates."""
    return trend(makespan, new_makespan) + trend(cost, new_cost)


@kernel
def _found(nursery: Nursery, roster: Roster, worker: int) -> None:
    population, desk = nursery.population, nursery.desks[worker]
    item = first_item(roster, worker)
    while item >= 0:
        begin_item(nursery, desk, item)
        draw_founder(population.shop, desk, nursery.ruled_share)
        evaluate(nursery, item, held(desk))
        store(population, child_row(population, item), held(desk))
        item = next_item(roster, worker)


@kernel
def _gather(nursery: Nursery, items: int) -> int:
    spent = 0
    for item in range(items):
        merge(nursery.met[item], nursery.population.archive)
        spent += nursery.spent[item]
    return spent


class Rival(ABC):
    """A search in rounds. The first makes the population, and each later one counts as a generation."""

    def __init__(self, request: Request, settings: RivalSettings, items: int, steps: int) -> None:
        """A round has at most so many items, each of which takes at most so many steps."""
        self._request, self._rng, self._goal = request, np.random.default_rng(request.seed), request.goal
        self._stated, self._size = settings.to_dict(), settings.population
        self._population = new_population(request, settings.population, settings.front_size)
        self.archive = self._population.archive
        items, capacity = max(items, self._size), min(steps + 1, _MOST_MET)
        self._nursery = Nursery(
            population=self._population,
            ruled_share=settings.ruled_share,
            desks=tuple(new_desk(request.shop) for _ in range(request.workers)),
            met=tuple(new_archive(capacity, request.shop.op_count, limit=request.limit) for _ in range(items)),
            spent=ints(items),
        )
        prepare(_found, _gather, rank)

    def advance(self) -> str | None:
        population = self._population
        if population.alive < self._size:
            founders = Team(_found, self._request.workers, self._nursery)
            population.alive += self._round(founders, self._size - population.alive)
            unchecked(rank)(population.ranking, population.rows[: population.alive])
            self._settle()
        else:
            self._generation()
            self._request.budget.generations += 1
        return "optimal" if self.archive.makespan[0] <= self._goal else None

    def _round(self, team: Team, items: int, steps: int = 0) -> int:
        """Run a round, shrunk to what is left of an evaluation budget. Return how many items it had."""
        budget = self._request.budget
        items = int(min(items, budget.left("evaluations")))
        self._nursery.steps = int(min(steps, budget.left("evaluations") / items - 1))
        self._population.seed = draw_state(self._rng)
        team.run(items)
        budget.evaluations += unchecked(_gather)(self._nursery, items)
        return items

    def _settle(self) -> None:  # noqa: B027
        """Arrange the first population, which is ranked."""

    @abstractmethod
    def _generation(self) -> None: ...

    def details(self) -> dict[str, Any]:
        return {"settings": self._stated}
