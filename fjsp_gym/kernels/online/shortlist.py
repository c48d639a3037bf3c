"""Which starts are offered: the most urgent queued operations, each on its free machines and at their speeds."""

import numpy as np

from fjsp_gym.kernels.fixed_operations import WITH_PREDECESSORS
from fjsp_gym.kernels.online.data import OnlineData
from fjsp_gym.kernels.online.starts import start_if_chosen
from fjsp_gym.kernels.online.state import Floor, is_free, machine_count_of, mean_work
from fjsp_gym.kernels.problem_data import NONE, fastest_mode
from fjsp_gym.kernels.repair import fits_before
from fjsp_gym.kernels.runtime.arrays import Floats, Floats2, Ints, ints
from fjsp_gym.kernels.runtime.jit import inlined, kernel, separate
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.timing import next_open, processing_end

WAIT, FIRST_START = 0, 1  # the actions
SLACK_WEIGHT = 0.5  # of a mean operation of slack, against the logarithm in `job_index`
_MOST_SLACK = 1000.0  # in mean operations, which also stands for no due date
_FIRST_CHOICE_SHARE = 0.75  # of the rows, which may go to the operations' best machines before any gets its second
_URGENCY_FADE = 2.0  # the slack, in mean operations, at which a job counts half


class Shortlist(Struct):
    count: int = 0  # of the actions that are filled, waiting included
    may_wait: bool = True
    op: Ints  # [action]
    mode: Ints
    start: Floats  # as expected
    end: Floats

    free_count: int = 0
    free_machines: Ints  # that are open, too
    demand: Floats  # [machine] the queued operations that can use a free one, each shared among its machines
    urgent_demand: Floats  # the same, weighted by their jobs' urgency

    job_count: int = 0
    jobs: Ints  # the most urgent first
    job_key: Floats
    soonest_end: Floats2  # [listed job, free machine], or infinity


def new_shortlist(candidates: int, machines: int) -> Shortlist:
    op, mode = ints(2, FIRST_START + candidates)
    start, end = np.zeros((2, FIRST_START + candidates))
    return Shortlist(
        op=op,
        mode=mode,
        start=start,
        end=end,
        free_machines=ints(machines),
        demand=np.zeros(machines),
        urgent_demand=np.zeros(machines),
        jobs=ints(candidates),
        job_key=np.zeros(candidates),
        soonest_end=np.zeros((candidates, machines)),
    )


@inlined
def slack_of(data: OnlineData, floor: Floor, job: int) -> float:
    """Return the hours that a queued job has to spare, which are negative if it will be late."""
    slack = data.job_due[job] - floor.now - floor.op_work_left[floor.next_op[job]]
    return min(slack, _MOST_SLACK * mean_work(floor))


@inlined
def urgency_of(data: OnlineData, floor: Floor, job: int) -> float:
    """Return a job's weight, faded by its slack."""
    return data.job_weight[job] / (1 + max(slack_of(data, floor, job), 0.0) / (_URGENCY_FADE * mean_work(floor)))


@kernel
def expected_times(data: OnlineData, floor: Floor, op: int, mode: int) -> tuple[float, float]:
    """Return the start and the end of an operation that is chosen now; or infinity if it would delay a fixed one."""
    shop = data.shop
    machine = shop.mode_machine[mode]
    start = start_if_chosen(data, shop, floor, op, mode, floor.now)
    end = processing_end(shop, machine, start, shop.mode_hours[mode])
    fixed_op = floor.next_fixed[machine]
    if fixed_op == NONE:
        return start, end
    if fits_before(shop, machine, op, end, fixed_op, shop.fixed_operations.start[WITH_PREDECESSORS, fixed_op]):
        return start, end
    return np.inf, np.inf


@kernel
def _list_free_machines(data: OnlineData, floor: Floor, listed: Shortlist) -> None:
    count = 0
    for machine in range(data.shop.machine_count):
        if is_free(floor, machine) and next_open(data.shop, machine, floor.now) <= floor.now:
            listed.free_machines[count] = machine
            listed.demand[machine] = listed.urgent_demand[machine] = 0.0
            count += 1
    listed.free_count = count


@kernel
def _claim_machines(data: OnlineData, floor: Floor, listed: Shortlist, job: int) -> bool:
    """Add a queued job to the demand for its free machines, and tell whether it can start on any."""
    shop = data.shop
    op = floor.next_op[job]
    can_start = False
    for place in range(listed.free_count):
        machine = listed.free_machines[place]
        option = shop.option_on[op, machine]
        if option != NONE:
            share = 1 / machine_count_of(data, op)
            listed.demand[machine] += share
            listed.urgent_demand[machine] += share * urgency_of(data, floor, job)
            if floor.next_fixed[machine] == NONE:
                can_start = True
            elif not can_start:
                can_start = expected_times(data, floor, op, fastest_mode(shop, option))[1] < np.inf
    return can_start


@kernel
def _list_jobs(data: OnlineData, floor: Floor, listed: Shortlist) -> None:
    """List the most urgent jobs that can start. Of two that are alike, the earlier arrival comes first."""
    length = len(listed.jobs)
    per_hour = SLACK_WEIGHT / mean_work(floor)
    count = 0
    for place in range(floor.open_count):
        job = floor.open_jobs[place]
        if not (floor.is_queued[job] and _claim_machines(data, floor, listed, job)):
            continue
        if floor.now - max(floor.job_end[job], data.shop.now) >= data.longest_wait:
            listed.may_wait = False
        key = floor.job_index[job] + per_hour * max(slack_of(data, floor, job), 0.0)
        if count < length or key < listed.job_key[length - 1]:
            rank = min(count, length - 1)
            while rank > 0 and listed.job_key[rank - 1] > key:
                listed.jobs[rank] = listed.jobs[rank - 1]
                listed.job_key[rank] = listed.job_key[rank - 1]
                rank -= 1
            listed.jobs[rank] = job
            listed.job_key[rank] = key
            count = min(count + 1, length)
    listed.job_count = count


@kernel
def _time_on_free_machines(data: OnlineData, floor: Floor, listed: Shortlist, rank: int) -> None:
    shop = data.shop
    op = floor.next_op[listed.jobs[rank]]
    for place in range(listed.free_count):
        option = shop.option_on[op, listed.free_machines[place]]
        end = np.inf
        if option != NONE:
            end = expected_times(data, floor, op, fastest_mode(shop, option))[1]
        listed.soonest_end[rank, place] = end


@kernel
def _offer_next_machine(data: OnlineData, floor: Floor, listed: Shortlist, rank: int) -> None:
    """Add the rows of a listed job on the best machine that it has not been offered, from the top speed down."""
    shop = data.shop
    op = floor.next_op[listed.jobs[rank]]
    ends = listed.soonest_end[rank]
    best = 0
    for place in range(1, listed.free_count):
        best = place if ends[place] < ends[best] else best
    if ends[best] == np.inf:
        return
    ends[best] = np.inf
    option = shop.option_on[op, listed.free_machines[best]]
    for mode in range(fastest_mode(shop, option), shop.option_first_mode[option] - 1, -1):
        start, end = expected_times(data, floor, op, mode)
        if end < np.inf and listed.count < len(listed.op):
            listed.op[listed.count] = op
            listed.mode[listed.count] = mode
            listed.start[listed.count] = start
            listed.end[listed.count] = end
            listed.count += 1


@separate
def draw_up(data: OnlineData, floor: Floor, listed: Shortlist) -> bool:
    """List the starts that are offered now, and tell whether there is any."""
    listed.count = FIRST_START
    listed.may_wait = True
    if floor.queued_count == 0:
        return False
    _list_free_machines(data, floor, listed)
    if listed.free_count == 0:
        return False
    _list_jobs(data, floor, listed)
    rows = len(listed.op)
    first_choices = rows if listed.free_count == 1 else FIRST_START + _FIRST_CHOICE_SHARE * (rows - FIRST_START)
    offered = 0
    while offered < listed.job_count and listed.count < first_choices:
        _time_on_free_machines(data, floor, listed, offered)
        _offer_next_machine(data, floor, listed, offered)
        offered += 1
    for _ in range(1, listed.free_count):
        before = listed.count
        for rank in range(offered):
            _offer_next_machine(data, floor, listed, rank)
        if listed.count in (before, rows):
            break
    return listed.count > FIRST_START
