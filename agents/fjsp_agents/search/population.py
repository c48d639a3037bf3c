"""The compiled half of the paper's loop: filling rows of a population."""

import numpy as np

from fjsp_agents.search.chains import Chains
from fjsp_gym.kernels.archive import Archive, merge, offer
from fjsp_gym.kernels.distribution import Distribution, new_distribution, sample
from fjsp_gym.kernels.initial import STRATEGY_NAMES, initialise
from fjsp_gym.kernels.plan import Plan, Room, copy_ints, decode, new_plan
from fjsp_gym.kernels.runtime.arrays import Floats2, Ints, Ints2, Singles, ints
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
    jobs: Ints
    weights: Singles


class Population(Struct):
    shop: Shop
    model: Distribution
    sequence: Ints2  # [row, position]
    mode: Ints2  # [row, op]
    points: Floats2  # [row] makespan and cost
    desks: tuple[_Desk, ...]  # per worker
    # The next round's orders.
    target: Ints  # the rows to fill, in turn
    is_initial: bool = True
    seed: int = 0


def new_population(shop: Shop, rows: int, workers: int) -> Population:
    room = Room.of([shop])
    return Population(
        shop=shop,
        model=new_distribution(shop),
        sequence=ints(rows, room.ops),
        mode=ints(rows, room.ops),
        points=np.zeros((rows, 2)),
        desks=tuple(
            _Desk(plan=new_plan(room), rng=Rng(), jobs=ints(room.jobs), weights=np.zeros(room.jobs, np.float32))
            for _ in range(workers)
        ),
        target=ints(rows),
    )


@kernel
def _store(population: Population, row: int, plan: Plan) -> None:
    copy_ints(plan.sequence, population.sequence[row], population.shop.op_count)
    copy_ints(plan.mode, population.mode[row], population.shop.op_count)
    population.points[row, 0], population.points[row, 1] = plan.makespan, plan.cost


@kernel
def breed(population: Population, roster: Roster, worker: int) -> None:
    """Fill the first targets: at first by the three strategies in turn, and later from the distribution."""
    shop, desk = population.shop, population.desks[worker]
    item = first_item(roster, worker)
    while item >= 0:
        split(desk.rng, population.seed, item)
        if population.is_initial:
            initialise(shop, desk.plan, _STRATEGY_COUNT - 1 - item % _STRATEGY_COUNT, desk.rng, desk.jobs)
        else:
            sample(shop, population.model, desk.rng, desk.plan, desk.jobs, desk.weights)
            decode(shop, desk.plan)
        _store(population, population.target[item], desk.plan)
        item = next_item(roster, worker)


@kernel
def collect(population: Population, bred: int, chains: Chains, chain_count: int, archive: Archive) -> None:
    """Put the chains' ends into the targets after the bred ones, and offer all that was met to the archive."""
    no_waits = population.desks[0].plan.not_before
    for item in range(bred):
        row = population.target[item]
        makespan, cost = population.points[row, 0], population.points[row, 1]
        offer(archive, makespan, cost, population.sequence[row], population.mode[row], no_waits)
    for chain in range(chain_count):
        _store(population, population.target[bred + chain], current_plan(chains.walkers[chain]))
        merge(chains.walkers[chain].met, archive)
