"""What the rivals do to genes: first rules, crossover, and random and critical-path moves."""

import numpy as np

from fjsp_gym.kernels.actions import SHIFT, SWAP, change_machine, change_speed, reorder
from fjsp_gym.kernels.plan import WORK_TIME, Plan, Room, load_genes, new_plan
from fjsp_gym.kernels.runtime.arrays import Flags, Floats, Ints
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.runtime.rng import Rng, below, shuffle, uniform
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.shop import NONE, Shop, fastest_mode, mode_like, speed_count, speed_rank
from fjsp_gym.kernels.survey import Survey, find_critical_path, new_survey

NEIGHBOURHOODS, CRITICAL_MOVES = 4, 3
SWAP_MOVE, INSERT_MOVE, MACHINE_MOVE, SPEED_MOVE = range(NEIGHBOURHOODS)
ANY_MACHINE, UNLOAD, REGEAR = range(CRITICAL_MOVES)
_LEAST_LOAD, _LEAST_TIME, _LEAST_ENERGY = range(3)


class Desk(Struct):
    """A worker's current plan, a spare one for trials, and scratch space."""

    current: int = 0
    plans: tuple[Plan, ...]
    survey: Survey
    rng: Rng
    is_kept: Flags  # [job]
    load: Floats  # [machine]


def new_desk(shop: Shop) -> Desk:
    room = Room.of([shop])
    return Desk(
        plans=(new_plan(room), new_plan(room)),
        survey=new_survey(room),
        rng=Rng(),
        is_kept=np.zeros(room.jobs, np.bool_),
        load=np.zeros(room.machines),
    )


@inlined
def held(desk: Desk) -> Plan:
    return desk.plans[desk.current]


@inlined
def trial_of(desk: Desk) -> Plan:
    return desk.plans[1 - desk.current]


@inlined
def accept(desk: Desk) -> None:
    desk.current, desk.survey.has_path = 1 - desk.current, False


@kernel
def _ruled_mode(shop: Shop, desk: Desk, op: int, rule: int, pace: float) -> int:
    chosen, least, offset = NONE, np.inf, uniform(desk.rng)
    for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
        mode = shop.option_first_mode[option] + int(pace * (speed_count(shop, option) - 1) + offset)
        value = shop.mode_hours[mode] * (shop.mode_power[mode] if rule == _LEAST_ENERGY else 1.0)
        if rule == _LEAST_LOAD:
            value += desk.load[shop.option_machine[option]]
        if value < least:
            chosen, least = mode, value
    desk.load[shop.mode_machine[chosen]] += shop.mode_hours[chosen]
    return chosen


@kernel
def draw_founder(shop: Shop, desk: Desk, ruled_share: float) -> None:
    """A random order. Machines and speeds are random too, or else follow one rule and one pace throughout."""
    plan, rng = held(desk), desk.rng
    is_ruled, rule = uniform(rng) < ruled_share, max(below(rng, 4) - 1, _LEAST_LOAD)
    pace = min(max(1.2 * uniform(rng) - 0.1, 0.0), 1.0)  # so that both extremes occur
    for machine in range(shop.machine_count):
        desk.load[machine] = 0.0
    for op in range(shop.op_count):
        plan.sequence[op] = op
    shuffle(rng, plan.sequence, shop.op_count)
    for position in range(shop.op_count):
        op = plan.sequence[position]
        plan.sequence[position] = shop.op_job[op]
        if is_ruled:
            plan.mode[op] = _ruled_mode(shop, desk, op, rule, pace)
        else:
            option = shop.op_first_option[op] + below(rng, shop.op_first_option[op + 1] - shop.op_first_option[op])
            plan.mode[op] = shop.option_first_mode[option] + below(rng, speed_count(shop, option))


@kernel
def keep_jobs(shop: Shop, desk: Desk, share: float) -> None:
    """Mark each job with some probability, and one in any case."""
    for job in range(shop.job_count):
        desk.is_kept[job] = share > 0 and uniform(desk.rng) < share
    desk.is_kept[below(desk.rng, shop.job_count)] = True


@kernel
def cross(shop: Shop, desk: Desk, sequence: Ints, mode: Ints) -> None:
    """Precedence-preserving crossover of the held genes with another parent's.

    The marked jobs keep their positions, machines and speeds. The others take theirs, and their order, from the parent.
    """
    plan, others, count = held(desk), desk.survey.scratch, 0
    for position in range(shop.op_count):
        others[count] = sequence[position]
        count += not desk.is_kept[sequence[position]]
    taken = 0
    for position in range(shop.op_count):
        stays = desk.is_kept[plan.sequence[position]]
        plan.sequence[position] = plan.sequence[position] if stays else others[taken]
        taken += not stays
    for op in range(shop.op_count):
        plan.mode[op] = plan.mode[op] if desk.is_kept[shop.op_job[op]] else mode[op]


@kernel
def move_randomly(shop: Shop, desk: Desk, neighbourhood: int, plan: Plan) -> bool:
    """Change the genes in place; False if there is no such move."""
    if neighbourhood == MACHINE_MOVE:
        return change_machine(shop, desk.rng, plan)
    if neighbourhood == SPEED_MOVE:
        return change_speed(shop, plan, desk.survey, desk.rng, plan)
    return reorder(shop, plan.sequence, SWAP if neighbourhood == SWAP_MOVE else SHIFT, desk.rng)


@kernel
def mutate(shop: Shop, desk: Desk, rate: float) -> bool:
    """Make a move in the order, one in the machines and one in the speeds, each with some probability."""
    has_moved = False
    for kind in range(INSERT_MOVE, NEIGHBOURHOODS):
        if uniform(desk.rng) < rate:
            has_moved |= move_randomly(shop, desk, kind if kind > INSERT_MOVE else below(desk.rng, 2), held(desk))
    return has_moved


@kernel
def _draw_flexible(shop: Shop, desk: Desk, from_busiest: bool) -> int:
    """A critical operation with several machines, or NONE. On request, one on the busiest machine that has any."""
    plan, survey = held(desk), desk.survey
    chosen, most, ties = NONE, -1.0, 0
    for i in range(survey.path_length):
        op = survey.path[i]
        load = plan.totals[plan.machine[op], WORK_TIME] if from_busiest else 0.0
        if shop.op_first_option[op + 1] - shop.op_first_option[op] > 1 and load >= most:
            most, ties = load, ties + 1 if load == most else 1
            chosen = op if below(desk.rng, ties) == 0 else chosen
    return chosen


@kernel
def _regear(shop: Shop, desk: Desk, hurry: float) -> bool:
    plan, survey, trial = held(desk), desk.survey, trial_of(desk)
    speeds_up = uniform(desk.rng) < hurry
    for _ in range(8):
        if speeds_up:
            op = survey.path[below(desk.rng, survey.path_length)]
            fits = plan.mode[op] < fastest_mode(shop, shop.mode_option[plan.mode[op]])
        else:
            op = below(desk.rng, shop.op_count)
            fits = speed_rank(shop, plan.mode[op]) > 0 and not survey.is_critical[op]
        if fits:
            trial.mode[op] += 1 if speeds_up else -1
            return True
    return False


@kernel
def move_critical(shop: Shop, desk: Desk, move: int, hurry: float) -> bool:
    """Write a neighbour of the held plan, which is decoded, into the trial; False if there is none.

    REGEAR speeds up a critical operation with the probability `hurry`, and otherwise slows down another.
    """
    plan, trial = held(desk), trial_of(desk)
    load_genes(shop, trial, plan.sequence, plan.mode)
    find_critical_path(shop, plan, desk.survey)
    if move == REGEAR:
        return _regear(shop, desk, hurry)
    op = _draw_flexible(shop, desk, move == UNLOAD)
    if op == NONE:
        return False
    least = np.inf
    for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
        value = plan.totals[shop.option_machine[option], WORK_TIME] if move == UNLOAD else uniform(desk.rng)
        if option != shop.mode_option[plan.mode[op]] and value < least:
            trial.mode[op], least = mode_like(shop, plan.mode[op], option), value
    return True
