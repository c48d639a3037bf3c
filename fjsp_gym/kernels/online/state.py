"""What is known of an online shop at the present hour."""

import numpy as np

from fjsp_gym.kernels.online.data import HOURS_AHEAD, OnlineData
from fjsp_gym.kernels.problem_data import NONE
from fjsp_gym.kernels.runtime.arrays import Flags, Floats, Ints, ints
from fjsp_gym.kernels.runtime.jit import inlined
from fjsp_gym.kernels.runtime.struct import Struct


class PriceOutlook(Struct):
    """The prices of the hours from the present one on. Entry n of a summary covers the first n + 1 of them."""

    hour: float = -1.0  # at which the present one began
    known_hours: float = 0.0  # of those ahead, the rest being forecasts
    price: Floats
    paid: Floats  # by one kilowatt, until each hour begins
    lowest: Floats
    cheaper: Floats  # the number of hours that cost less than the present one
    scale: float = 0.0  # the mean size of the next day's prices


class Floor(Struct):
    """The shop floor."""

    now: float = 0.0
    outlook: PriceOutlook
    arrived: int = 0  # jobs
    broken: int = 0  # breakdowns that have begun

    # Sums over the jobs that have arrived, from which the features take their scales.
    known_operations: int = 0
    known_work: float = 0.0
    known_energy: float = 0.0
    known_weight: float = 0.0
    recent_work: float = 0.0  # that has arrived, fading with its age
    last_arrival: float = 0.0

    # Per operation of a job that has arrived. *Work* is hours at top speed on the quickest machine.
    op_work: Floats
    op_energy: Floats  # of its most frugal mode
    op_work_left: Floats  # with that of its job's later operations
    op_inflexibility_left: Floats  # the sum over those later ones of one over the number of their machines
    mode: Ints
    start: Floats  # once it has ended
    sequence: Ints  # the operations that have been started, in that order
    started: int = 0

    # Per job that has arrived.
    open_count: int = 0
    open_jobs: Ints  # those that have not ended, in the order of their arrival
    next_op: Ints  # that has not ended
    is_queued: Flags  # whether that operation waits for a decision
    job_end: Floats  # of its last operation so far, or its release
    job_machine: Ints
    job_index: Floats  # the logarithm of (work left + 2 × the next operation's) / weight
    job_price: Floats  # that a kWh was expected to cost when it arrived
    queued_count: int = 0

    # Per machine.
    running: Ints  # its operation, or NONE
    decided_at: Floats  # when that was chosen
    expected_end: Floats  # of that operation, or of the repair
    expected_cost: Floats  # of that operation's processing
    machine_end: Floats  # of its last operation
    machine_job: Ints  # in the setup tables
    is_down: Flags
    next_fixed: Ints  # its first fixed operation that has not been started, or NONE
    queued_work: Floats  # each queued operation's is shared among its machines

    # These three are no part of what is known. Only `events.py` reads them.
    actual_start: Floats
    actual_end: Floats
    repaired_at: Floats

    # The figures of what has ended.
    makespan: float = 0.0
    electricity: float = 0.0
    priced_lateness: float = 0.0
    late: float = 0.0  # hours past binding due dates
    tardiness: float = 0.0  # weighted
    flow_time: float = 0.0
    weighted_hours: float = 0.0  # as the objective counts them
    # What no policy can change, and shaping leaves out.
    usual_electricity: float = 0.0
    usual_lateness: float = 0.0


def new_floor(jobs: int, machines: int, ops: int) -> Floor:
    price, paid, lowest, cheaper = np.zeros((4, HOURS_AHEAD + 1))
    op_work, op_energy, op_work_left, op_inflexibility_left, start = np.zeros((5, ops))
    mode, sequence = ints(2, ops)
    open_jobs, next_op, job_machine = ints(3, jobs)
    job_end, job_index, job_price = np.zeros((3, jobs))
    running, machine_job, next_fixed = ints(3, machines)
    decided_at, expected_end, expected_cost, machine_end, queued_work = np.zeros((5, machines))
    actual_start, actual_end, repaired_at = np.zeros((3, machines))
    return Floor(
        outlook=PriceOutlook(price=price, paid=paid, lowest=lowest, cheaper=cheaper),
        op_work=op_work,
        op_energy=op_energy,
        op_work_left=op_work_left,
        op_inflexibility_left=op_inflexibility_left,
        mode=mode,
        start=start,
        sequence=sequence,
        open_jobs=open_jobs,
        next_op=next_op,
        is_queued=np.zeros(jobs, np.bool_),
        job_end=job_end,
        job_machine=job_machine,
        job_index=job_index,
        job_price=job_price,
        running=running,
        decided_at=decided_at,
        expected_end=expected_end,
        expected_cost=expected_cost,
        machine_end=machine_end,
        machine_job=machine_job,
        is_down=np.zeros(machines, np.bool_),
        next_fixed=next_fixed,
        queued_work=queued_work,
        actual_start=actual_start,
        actual_end=actual_end,
        repaired_at=repaired_at,
    )


@inlined
def mean_work(floor: Floor) -> float:
    """Return the work of a mean operation so far, which is the features' unit of time."""
    return floor.known_work / floor.known_operations if floor.known_work > 0 else 1.0


@inlined
def machine_count_of(data: OnlineData, op: int) -> int:
    return data.shop.op_first_option[op + 1] - data.shop.op_first_option[op]


@inlined
def is_free(floor: Floor, machine: int) -> bool:
    return floor.running[machine] == NONE and not floor.is_down[machine]


@inlined
def expected_paid(outlook: PriceOutlook, hour: float) -> float:
    """Return what one kilowatt is expected to cost from the beginning of the present hour until a later time."""
    ahead = hour - outlook.hour
    if ahead >= HOURS_AHEAD:
        return outlook.paid[HOURS_AHEAD] * ahead / HOURS_AHEAD
    whole = int(max(ahead, 0.0))
    return outlook.paid[whole] + (ahead - whole) * outlook.price[whole]


@inlined
def expected_price(outlook: PriceOutlook, start: float, end: float) -> float:
    """Return the mean price that is expected between two times."""
    end = max(end, start + 1e-3)
    return (expected_paid(outlook, end) - expected_paid(outlook, start)) / (end - start)
