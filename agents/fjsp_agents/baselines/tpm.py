"""TPM, reconstructed: an imperialist competitive algorithm, and then variable neighbourhood search with an archive."""

from typing import Annotated

import numpy as np
from pydantic import Field

from fjsp_agents.baselines.nursery import (
    Nursery,
    Rival,
    RivalSettings,
    begin_item,
    child_row,
    copy_row,
    cross_with_row,
    evaluate,
    take_row,
    worsening,
)
from fjsp_agents.baselines.variation import NEIGHBOURHOODS, Desk, accept, held, keep_jobs, move_randomly, trial_of
from fjsp_agents.search.population import store
from fjsp_agents.search.ranking import rank
from fjsp_agents.search.request import OBJECTIVES, Request, Size
from fjsp_gym.kernels.plan import load_genes
from fjsp_gym.kernels.runtime.arrays import Ints, Singles, ints
from fjsp_gym.kernels.runtime.jit import kernel, prepare, unchecked
from fjsp_gym.kernels.runtime.rng import below, draw_weighted, split, uniform
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.runtime.threads import Roster, Team, first_item, next_item
from fjsp_gym.problem.model import Count, Share

_WALKS = 8  # in a generation of the second phase
_COLONIES_WEIGHT = 0.1  # in an empire's power, beside its imperialist's
_MAKESPAN, _COST = OBJECTIVES.index("makespan"), OBJECTIVES.index("cost")


class TpmSettings(RivalSettings):
    population: Size = 200
    empires: Count = 20
    assimilation: Share = 0.5  # of a colony's jobs, which it takes from its imperialist
    revolution: Share = 0.9
    first_phase: Share = 0.3  # of the budget
    restart: Annotated[Count, Field(le=10_000)] = 30  # steps
    drift: bool = False  # whether a walk also takes trade-offs that the archive covers


class _World(Struct):
    nursery: Nursery
    assimilation: float
    revolution: float
    drift: bool
    empire: Ints  # [row]
    # These have an entry per empire. Its imperialist is its best member, and it falls with its last member.
    members: Ints
    imperialist: Ints
    last_member: Ints
    power: Singles


@kernel
def _assimilate(world: _World, roster: Roster, worker: int) -> None:
    """A colony crosses with its imperialist, and may revolt. An imperialist tries a move."""
    nursery, desk = world.nursery, world.nursery.desks[worker]
    population, shop = nursery.population, nursery.population.shop
    item = first_item(roster, worker)
    while item >= 0:
        begin_item(nursery, desk, item)
        row = population.rows[item]
        ruler = world.imperialist[world.empire[row]]
        take_row(population, desk, ruler)
        if row != ruler:
            keep_jobs(shop, desk, world.assimilation)
            cross_with_row(population, desk, row)
        if row == ruler or uniform(desk.rng) < world.revolution:
            move_randomly(shop, desk, below(desk.rng, NEIGHBOURHOODS), held(desk))
        evaluate(nursery, item, held(desk))
        store(population, child_row(population, item), held(desk))
        item = next_item(roster, worker)


@kernel
def _succeed(world: _World, items: int) -> None:
    """A child replaces a colony that does not dominate it, and an imperialist that it dominates."""
    population = world.nursery.population
    makespan, cost = population.ranking.makespan, population.ranking.cost
    for item in range(items):
        row, child = population.rows[item], child_row(population, item)
        is_colony = row != world.imperialist[world.empire[row]]
        if worsening(makespan[row], cost[row], makespan[child], cost[child]) < int(is_colony):
            copy_row(population, child, row)


@kernel
def _survey_empires(world: _World) -> None:
    """A country's power is how far it stands from the end of the ranked population."""
    population = world.nursery.population
    for empire in range(len(world.members)):
        world.members[empire], world.power[empire] = 0, 0.0
    for place in range(population.alive):
        row = population.rows[place]
        empire = world.empire[row]
        if world.members[empire] == 0:
            world.imperialist[empire] = row
        world.power[empire] += (population.alive - place) * (_COLONIES_WEIGHT if world.members[empire] else 1.0)
        world.members[empire] += 1
        world.last_member[empire] = row


@kernel
def _compete(world: _World) -> None:
    """The weakest empire loses its worst member to one that is drawn by power."""
    _survey_empires(world)
    weakest, rng = world.empire[world.nursery.population.rows[0]], world.nursery.desks[0].rng
    for empire in range(len(world.members)):
        if world.members[empire] > 0 and world.power[empire] < world.power[weakest]:
            weakest = empire
    split(rng, world.nursery.population.seed, -1)
    world.empire[world.last_member[weakest]] = draw_weighted(rng, world.power, 0, len(world.power))
    _survey_empires(world)


@kernel
def _walk(world: _World, desk: Desk, item: int) -> None:
    """From a member of the archive: stay in a neighbourhood while it succeeds, and then take the next."""
    nursery, shop, archive = world.nursery, world.nursery.population.shop, world.nursery.population.archive
    objective, member = nursery.population.ranking.objective, below(desk.rng, archive.size)
    slot = archive.slot[0 if objective == _MAKESPAN else archive.size - 1 if objective == _COST else member]
    load_genes(shop, held(desk), archive.sequence[slot], archive.mode[slot])
    evaluate(nursery, item, held(desk))
    neighbourhood = below(desk.rng, NEIGHBOURHOODS)
    for _ in range(nursery.steps):
        plan, trial = held(desk), trial_of(desk)
        load_genes(shop, trial, plan.sequence, plan.mode)
        is_new, change = False, 1
        if move_randomly(shop, desk, neighbourhood, trial):
            is_new = evaluate(nursery, item, trial)
            change = worsening(plan.makespan, plan.cost, trial.makespan, trial.cost)
            if is_new or change < int(world.drift):
                accept(desk)
        if not (is_new or change < 0):
            neighbourhood = (neighbourhood + 1) % NEIGHBOURHOODS


@kernel
def _search(world: _World, roster: Roster, worker: int) -> None:
    item = first_item(roster, worker)
    while item >= 0:
        begin_item(world.nursery, world.nursery.desks[worker], item)
        _walk(world, world.nursery.desks[worker], item)
        item = next_item(roster, worker)


class Tpm(Rival):
    Settings = TpmSettings

    def __init__(self, request: Request) -> None:
        self._settings = settings = self.Settings.from_dict(request.settings)
        super().__init__(request, settings, _WALKS, settings.restart)
        empires = min(settings.empires, self._size)
        self._world = _World(
            nursery=self._nursery,
            assimilation=settings.assimilation,
            revolution=settings.revolution,
            drift=settings.drift,
            empire=ints(2 * self._size),
            members=ints(empires),
            imperialist=ints(empires),
            last_member=ints(empires),
            power=np.zeros(empires, np.float32),
        )
        self._empires, self._walks = (Team(each, request.workers, self._world) for each in (_assimilate, _search))
        prepare(_assimilate, _succeed, _compete, _search)

    def _settle(self) -> None:
        """The best become imperialists, and the better of them get more colonies."""
        rows, count = self._population.rows[: self._size], len(self._world.members)
        odds = np.arange(2 * count, count, -1)
        self._world.empire[rows] = [*range(count), *self._rng.choice(count, self._size - count, p=odds / odds.sum())]
        self._world.imperialist[:] = rows[:count]

    def _generation(self) -> None:
        if self._request.budget.share >= self._settings.first_phase:
            self._round(self._walks, _WALKS, self._settings.restart)
            return
        unchecked(_succeed)(self._world, self._round(self._empires, self._size))
        unchecked(rank)(self._population.ranking, self._population.rows[: self._size])
        unchecked(_compete)(self._world)
