"""The compiled half of the paper's loop: filling rows of a population."""

import numpy as np

from fjsp_agents.search.chains import Chains
from fjsp_agents.search.ranking import Ranking
from fjsp_gym.kernels.archive import Archive, merge, offer
from fjsp_gym.kernels.distribution import Distribution, new_distribution, sample
from fjsp_gym.kernels.initial import STRATEGY_NAMES, initialise
from fjsp_gym.kernels.plan import Plan, Room, copy_ints, decode, new_plan
from fjsp_gym.kernels.runtime.arrays import Ints, Ints2, ints
from fjsp_gym.kernels.runtime.jit import kernel
from fjsp_gym.kernels.runtime.rng import Rng, split
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.runtime.threads import Roster, first_item, next_item
from fjsp_gym.kernels.shop import Shop
from fjsp_gym.kernels.walker import current_plan

_STRATEGY_COUNT = len(STRATEGY_NAMES)


class _Desk(Struct):
    plan: Plan
    rng: Rng
    scratch: Ints2


class Population(Struct):
    shop: Shop
    model: Distribution
    sequence: Ints2  # [row, position]
    mode: Ints2  # [row, op]
    rows: Ints  # the survivors, best first, and then the free rows. Selection moves these numbers, not the genes
    alive: int = 0
    ranking: Ranking
    desks: tuple[_Desk, ...]  # per worker
    seed: int = 0  # of the next round


def new_population(shop: Shop, ranking: Ranking, workers: int) -> Population:
    room, rows = Room.of([shop]), len(ranking.cost)
    return Population(
        shop=shop,
        model=new_distribution(shop),
        sequence=ints(rows, room.ops),
        mode=ints(rows, room.ops),
        rows=np.arange(rows, dtype=np.int32),
        ranking=ranking,
        desks=tuple(_Desk(plan=new_plan(room), rng=Rng(), scratch=ints(3, room.jobs)) for _ in range(workers)),
    )


@kernel
def store(population: Population, row: int, plan: Plan) -> None:
    copy_ints(plan.sequence, population.sequence[row], population.shop.op_count)
    copy_ints(plan.mode, population.mode[row], population.shop.op_count)
    population.ranking.makespan[row], population.ranking.cost[row] = plan.makespan, plan.cost


@kernel
def breed(population: Population, roster: Roster, worker: int) -> None:
    """Fill the first free rows: at first by the three strategies in turn, and later from the distribution."""
    shop, desk = population.shop, population.desks[worker]
    item = first_item(roster, worker)
    while item >= 0:
        split(desk.rng, population.seed, item)
        if population.alive == 0:
            initialise(shop, desk.plan, _STRATEGY_COUNT - 1 - item % _STRATEGY_COUNT, desk.rng, desk.scratch[0])
        else:
            sample(shop, population.model, desk.rng, desk.plan, desk.scratch)
            decode(shop, desk.plan)
        store(population, population.rows[population.alive + item], desk.plan)
        item = next_item(roster, worker)


@kernel
def collect(population: Population, bred: int, chains: Chains, chain_count: int, archive: Archive) -> None:
    """Put the chains' ends into the rows after the bred ones, and offer all that was met to the archive."""
    no_waits = population.desks[0].plan.not_before
    for item in range(bred):
        row = population.rows[population.alive + item]
        makespan, cost = population.ranking.makespan[row], population.ranking.cost[row]
        offer(archive, makespan, cost, population.sequence[row], population.mode[row], no_waits)
    for chain in range(chain_count):
        store(population, population.rows[population.alive + bred + chain], current_plan(chains.walkers[chain]))
        merge(chains.walkers[chain].met, archive)
