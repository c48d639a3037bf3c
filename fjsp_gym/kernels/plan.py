"""A working schedule, and the decoder that times and prices it (section III-B)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fjsp_gym.kernels.prices import paid
from fjsp_gym.kernels.runtime.arrays import Floats, Floats2, Ints, ints
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.shop import NONE, Shop, setup_hours, transport_hours

# The quantities that are summed per machine: the columns of `Plan.totals`.
QUANTITIES = (
    "makespan",
    "cost",
    "processing_time",
    "processing_cost",
    "idle_time",
    "idle_cost",
    "setup_time",
    "setup_cost",
    "transport_time",
    "transport_cost",
)
QUANTITY_COUNT = len(QUANTITIES)
FINISH, COST, WORK_TIME, WORK_COST, IDLE_TIME, IDLE_COST, SETUP_TIME, SETUP_COST, HAUL_TIME, HAUL_COST = range(10)


class Room(NamedTuple):
    """The sizes that working arrays need to serve each of some shops."""

    jobs: int
    machines: int
    ops: int

    @classmethod
    def of(cls, shops: Sequence[Shop]) -> "Room":
        return cls(
            *map(max, zip(*((each.job_count, each.machine_count, each.op_count) for each in shops), strict=True))
        )


class Plan(Struct):
    # What the decoder reads.
    sequence: Ints  # [position] the paper's SV
    mode: Ints  # [op] MAV and PSV
    not_before: Floats  # [op] the hour to wait for; empty in the paper's decoder, which never waits

    # What it writes.
    makespan: float = 0.0
    cost: float = 0.0
    op_at: Ints  # [position]
    position: Ints  # [op]
    machine: Ints  # [op]
    machine_predecessor: Ints  # [op]
    last_op: Ints  # [machine]
    hours: Floats  # [op] of processing
    setup: Floats  # [op] hours before it
    haul: Floats  # [op] hours of transport before it
    set_up: Floats  # [op] when its machine is ready
    arrival: Floats  # [op] when its job is ready
    start: Floats  # [op]
    end: Floats  # [op]
    paid_at_end: Floats  # [op]
    op_counts: Ints  # [machine]
    totals: Floats2  # [machine, quantity]

    # Its progress along each job and machine.
    job_next_op: Ints
    job_end: Floats
    machine_job: Ints
    machine_end: Floats


def new_plan(room: Room, *, waits: bool = False) -> Plan:
    # Rows of one table lie side by side, which is kind to the cache when hundreds of plans take turns.
    sequence, mode, op_at, position, machine, machine_predecessor = ints(6, room.ops)
    hours, setup, haul, set_up, arrival, start, end, paid_at_end = np.zeros((8, room.ops))
    last_op, op_counts, machine_job = ints(3, room.machines)
    return Plan(
        sequence=sequence,
        mode=mode,
        not_before=np.zeros(room.ops if waits else 0),
        op_at=op_at,
        position=position,
        machine=machine,
        machine_predecessor=machine_predecessor,
        last_op=last_op,
        hours=hours,
        setup=setup,
        haul=haul,
        set_up=set_up,
        arrival=arrival,
        start=start,
        end=end,
        paid_at_end=paid_at_end,
        op_counts=op_counts,
        totals=np.zeros((room.machines, QUANTITY_COUNT)),
        job_next_op=ints(room.jobs),
        job_end=np.zeros(room.jobs),
        machine_job=machine_job,
        machine_end=np.zeros(room.machines),
    )


@inlined
def copy_ints(source: Ints, target: Ints, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@inlined
def copy_floats(source: Floats, target: Floats, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@kernel
def load_genes(shop: Shop, plan: Plan, sequence: Ints, mode: Ints) -> None:
    copy_ints(sequence, plan.sequence, shop.op_count)
    copy_ints(mode, plan.mode, shop.op_count)


# Decoding takes several short passes. One long pass is a third slower, since its loads wait for each other.


@kernel
def link(shop: Shop, plan: Plan) -> None:
    """Derive each operation's machine, neighbours and durations from the genes."""
    for job in range(shop.job_count):
        plan.job_next_op[job] = shop.job_first_op[job]
    for machine in range(shop.machine_count):
        plan.last_op[machine] = plan.machine_job[machine] = NONE
    for position in range(shop.op_count):
        job = plan.sequence[position]
        op = plan.op_at[position] = plan.job_next_op[job]
        plan.job_next_op[job] = op + 1
    origin = NONE
    for op in range(shop.op_count):
        mode = plan.mode[op]
        machine = shop.mode_machine[mode]
        plan.machine[op], plan.hours[op] = machine, shop.mode_hours[mode]
        plan.haul[op] = transport_hours(shop, origin, machine)
        origin = machine
    for job in range(shop.job_count):
        plan.haul[shop.job_first_op[job]] = 0.0
    for position in range(shop.op_count):
        job, op = plan.sequence[position], plan.op_at[position]
        machine = plan.machine[op]
        plan.position[op], plan.machine_predecessor[op] = position, plan.last_op[machine]
        plan.setup[op] = setup_hours(shop, machine, plan.machine_job[machine], job)
        plan.last_op[machine], plan.machine_job[machine] = op, job


@kernel
def clock(shop: Shop, plan: Plan) -> None:
    """Start each operation of a linked plan at the latest of its arrival, its setup's end and `not_before`."""
    copy_floats(shop.job_release, plan.job_end, shop.job_count)
    for machine in range(shop.machine_count):
        plan.machine_end[machine] = 0.0
    makespan = 0.0
    for position in range(shop.op_count):
        job, op = plan.sequence[position], plan.op_at[position]
        machine = plan.machine[op]
        arrival, set_up = plan.job_end[job] + plan.haul[op], plan.machine_end[machine] + plan.setup[op]
        start = max(arrival, set_up)
        if len(plan.not_before) > 0:
            start = max(start, plan.not_before[op])
        end = start + plan.hours[op]
        plan.arrival[op], plan.set_up[op], plan.start[op], plan.end[op] = arrival, set_up, start, end
        plan.job_end[job] = plan.machine_end[machine] = end
        makespan = max(makespan, end)
    plan.makespan = makespan


@kernel
def bill(shop: Shop, plan: Plan) -> None:
    """Price a clocked plan, machine by machine (eq. 7 and 43–46)."""
    for op in range(shop.op_count):
        plan.paid_at_end[op] = paid(shop.prices, plan.end[op])
    plan.cost = 0.0
    for machine in range(shop.machine_count):
        work_time = work_cost = idle_time = idle_paid = setup_time = setup_paid = haul_time = haul_paid = 0.0
        count, op = 0, plan.last_op[machine]
        while op != NONE:
            before = plan.machine_predecessor[op]
            at_arrival, at_set_up = paid(shop.prices, plan.arrival[op]), paid(shop.prices, plan.set_up[op])
            at_start = at_arrival if plan.arrival[op] > plan.set_up[op] else at_set_up
            if len(plan.not_before) > 0:
                at_start = paid(shop.prices, plan.start[op])
            work_time += plan.hours[op]
            work_cost += shop.mode_power[plan.mode[op]] * (plan.paid_at_end[op] - at_start)
            haul_time += plan.haul[op]
            haul_paid += (plan.haul[op] > 0) * (at_arrival - plan.paid_at_end[max(op - 1, 0)])
            if before != NONE:
                setup_time += plan.setup[op]
                setup_paid += at_set_up - plan.paid_at_end[before]
            if before != NONE or shop.idle_from_zero:
                idle_time += plan.start[op] - plan.set_up[op]
                idle_paid += at_start - at_set_up
            count, op = count + 1, before
        plan.op_counts[machine] = count
        totals = plan.totals[machine]
        totals[FINISH] = plan.machine_end[machine]
        totals[WORK_TIME], totals[WORK_COST] = work_time, work_cost
        totals[IDLE_TIME], totals[IDLE_COST] = idle_time, idle_paid * shop.idle_power[machine]
        totals[SETUP_TIME], totals[SETUP_COST] = setup_time, setup_paid * shop.setup_power[machine]
        totals[HAUL_TIME], totals[HAUL_COST] = haul_time, haul_paid * shop.transport_power
        totals[COST] = work_cost + totals[IDLE_COST] + totals[SETUP_COST] + totals[HAUL_COST]
        plan.cost += totals[COST]


@kernel
def decode(shop: Shop, plan: Plan) -> None:
    link(shop, plan)
    clock(shop, plan)
    bill(shop, plan)


@inlined
def arrival_on(shop: Shop, plan: Plan, op: int, machine: int) -> float:
    """When the job of a decoded plan's operation could be at a machine."""
    job = shop.op_job[op]
    if op == shop.job_first_op[job]:
        return shop.job_release[job]
    return plan.end[op - 1] + transport_hours(shop, plan.machine[op - 1], machine)


@inlined
def set_up_after(shop: Shop, plan: Plan, before: int, op: int, machine: int) -> float:
    """When a machine could be ready for an operation that follows `before`, which may be NONE."""
    if before == NONE:
        return 0.0
    return plan.end[before] + setup_hours(shop, machine, shop.op_job[before], shop.op_job[op])
