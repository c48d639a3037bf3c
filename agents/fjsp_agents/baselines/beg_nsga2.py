"""BEG-NSGA-II, reconstructed: NSGA-II guided by a queen, and then NSGA-II whose offspring has three parts."""

from fjsp_agents.baselines.nursery import (
    Nursery,
    Rival,
    RivalSettings,
    begin_item,
    child_row,
    cross_with_row,
    evaluate,
    take_row,
)
from fjsp_agents.baselines.variation import (
    NEIGHBOURHOODS,
    Desk,
    draw_founder,
    held,
    keep_jobs,
    move_randomly,
    mutate,
)
from fjsp_agents.search.population import Population, store
from fjsp_agents.search.ranking import rank
from fjsp_agents.search.request import Request, Size
from fjsp_gym.kernels.runtime.jit import inlined, kernel, prepare, unchecked
from fjsp_gym.kernels.runtime.rng import below, uniform
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.runtime.threads import Roster, Team, first_item, next_item
from fjsp_gym.kernels.shop import NONE
from fjsp_gym.problem.model import Share


class BegNsga2Settings(RivalSettings):
    population: Size = 100
    first_stage: Share = 0.02  # of the budget
    crossed_jobs: Share = 0.05  # that a child takes from its first parent
    mutation: Share = 0.5
    newcomers: Share = 0.02  # of the offspring: in the first stage, and falling from there to 0 in the second
    elites: Share = 0.9  # of the offspring at the end of the second stage, rising from half of that


class _Hive(Struct):
    """The first items of a round are newcomers, the next are mutated elites, and the rest come from crossover."""

    nursery: Nursery
    crossed_jobs: float
    mutation: float
    queen: int = NONE  # her row, in the first stage
    newcomers: int = 0
    elites: int = 0


@inlined
def _tournament(population: Population, desk: Desk) -> int:
    return population.rows[min(below(desk.rng, population.alive), below(desk.rng, population.alive))]


@kernel
def _conceive(hive: _Hive, desk: Desk, item: int) -> None:
    population, shop = hive.nursery.population, hive.nursery.population.shop
    if item < hive.newcomers:
        draw_founder(shop, desk, hive.nursery.ruled_share)
        if hive.queen == NONE:
            return
    elif item < hive.newcomers + hive.elites:
        take_row(population, desk, population.rows[item - hive.newcomers])
        move_randomly(shop, desk, below(desk.rng, NEIGHBOURHOODS), held(desk))
        return
    else:
        take_row(population, desk, _tournament(population, desk))
    is_daughter = hive.queen != NONE and uniform(desk.rng) < 0.5  # the queen is either parent equally often
    keep_jobs(shop, desk, 1 - hive.crossed_jobs if is_daughter else hive.crossed_jobs)
    cross_with_row(population, desk, _tournament(population, desk) if hive.queen == NONE else hive.queen)
    mutate(shop, desk, hive.mutation)


@kernel
def _breed(hive: _Hive, roster: Roster, worker: int) -> None:
    nursery, desk = hive.nursery, hive.nursery.desks[worker]
    item = first_item(roster, worker)
    while item >= 0:
        begin_item(nursery, desk, item)
        _conceive(hive, desk, item)
        evaluate(nursery, item, held(desk))
        store(nursery.population, child_row(nursery.population, item), held(desk))
        item = next_item(roster, worker)


class BegNsga2(Rival):
    Settings = BegNsga2Settings

    def __init__(self, request: Request) -> None:
        self._settings = settings = self.Settings.from_dict(request.settings)
        super().__init__(request, settings, settings.population, 0)
        self._hive = _Hive(nursery=self._nursery, crossed_jobs=settings.crossed_jobs, mutation=settings.mutation)
        self._team = Team(_breed, request.workers, self._hive)
        self._founded = 0.0
        prepare(_breed)

    def _generation(self) -> None:
        hive, population, settings, share = self._hive, self._population, self._settings, self._request.budget.share
        if self._request.budget.generations == 0:
            self._founded = share  # the stages divide what the first population has left
        share = (share - self._founded) / max(1 - self._founded, 1e-9)
        if share < settings.first_stage:
            fronts = population.ranking.front[population.rows[: self._size]]
            best = (fronts == fronts[0]).sum() if self._request.objective == "both" else 1
            hive.queen = population.rows[self._rng.integers(best)]
            hive.newcomers = round(settings.newcomers * self._size)
        else:
            progress = (share - settings.first_stage) / max(1 - settings.first_stage, 1e-9)
            hive.queen, hive.newcomers = NONE, round(settings.newcomers * (1 - progress) * self._size)
            hive.elites = round(settings.elites * (1 + progress) / 2 * self._size)
        items = self._round(self._team, self._size)
        unchecked(rank)(population.ranking, population.rows[: self._size + items])
