"""The compiled half of the paper's loop: filling the free rows of a population."""

from fjsp_agents.search.chains import Chains
from fjsp_agents.search.population import Population, store
from fjsp_gym.kernels.archive import merge, offer
from fjsp_gym.kernels.distribution import Distribution, new_distribution, sample
from fjsp_gym.kernels.initial import RANDOM, initialise
from fjsp_gym.kernels.plan import Plan, Room, decode, new_plan
from fjsp_gym.kernels.runtime.arrays import Ints2, ints
from fjsp_gym.kernels.runtime.jit import kernel
from fjsp_gym.kernels.runtime.rng import Rng, split
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.runtime.threads import Roster, first_item, next_item
from fjsp_gym.kernels.walker import current_plan


class _Desk(Struct):
    plan: Plan
    rng: Rng
    scratch: Ints2


class Breeder(Struct):
    population: Population
    model: Distribution
    strategies: int  # how many take turns in the first generation, from the random one back
    desks: tuple[_Desk, ...]  # per worker


def new_breeder(population: Population, strategies: int, workers: int) -> Breeder:
    room = Room.of([population.shop])
    return Breeder(
        population=population,
        model=new_distribution(population.shop),
        strategies=strategies,
        desks=tuple(_Desk(plan=new_plan(room), rng=Rng(), scratch=ints(3, room.jobs)) for _ in range(workers)),
    )


@kernel
def breed(breeder: Breeder, roster: Roster, worker: int) -> None:
    """Fill the first free rows: at first by the strategies in turn, and later from the distribution."""
    population, desk = breeder.population, breeder.desks[worker]
    shop = population.shop
    item = first_item(roster, worker)
    while item >= 0:
        split(desk.rng, population.seed, item)
        if population.alive == 0:
            initialise(shop, desk.plan, RANDOM - item % breeder.strategies, desk.rng, desk.scratch[0])
        else:
            sample(shop, breeder.model, desk.rng, desk.plan, desk.scratch)
            decode(shop, desk.plan)
        store(population, population.rows[population.alive + item], desk.plan)
        item = next_item(roster, worker)


@kernel
def collect(breeder: Breeder, bred: int, chains: Chains, chain_count: int) -> None:
    """Put the chains' ends into the rows after the bred ones, and offer all that was met to the archive."""
    population, no_waits = breeder.population, breeder.desks[0].plan.not_before
    for item in range(bred):
        row = population.rows[population.alive + item]
        makespan, cost = population.ranking.makespan[row], population.ranking.cost[row]
        offer(population.archive, makespan, cost, population.sequence[row], population.mode[row], no_waits)
    for chain in range(chain_count):
        store(population, population.rows[population.alive + bred + chain], current_plan(chains.walkers[chain]))
        merge(chains.walkers[chain].met, population.archive)
