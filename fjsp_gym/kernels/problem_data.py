"""An instance as flat arrays.

Operations are numbered job by job. A *mode* is one way to do one operation: a machine and a speed. An operation's
modes are consecutive, option by option, and within an option from the slowest to the fastest.
"""

import functools
import weakref
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from fjsp_gym.kernels.prices import Prices, prices_of
from fjsp_gym.kernels.runtime.arrays import Floats, Floats2, Ints, Ints2, ints
from fjsp_gym.kernels.runtime.jit import inlined
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.problem.instance import Instance

NONE = -1
TOLERANCE = 1e-9  # below which two times, or the relative difference of two objectives, count as equal


class ProblemData(Struct):
    job_count: int
    machine_count: int
    op_count: int
    longest_job: int  # in operations
    has_speeds: bool
    has_setups: bool
    prices: Prices
    horizon: float  # the last hour that has a price

    job_first_op: Ints  # [job + 1]
    job_release: Floats
    op_job: Ints
    op_release: Floats  # its job's
    job_predecessor: Ints  # [op], or NONE
    job_successor: Ints  # [op], or NONE
    op_first_option: Ints  # [op + 1]
    flexible_ops: Ints  # those with several options
    option_on: Ints2  # [op, machine], or NONE
    option_machine: Ints
    option_first_mode: Ints  # [option + 1]
    mode_option: Ints
    mode_machine: Ints
    mode_level: Ints  # the index into the machine's speeds, as the user listed them
    mode_hours: Floats
    mode_power: Floats

    idle_power: Floats  # [machine]
    idle_from_zero: bool
    setup_power: Floats  # [machine]
    # Machines without setups share a row of zeros, with a stride of 0. See `timing.setup_hours`.
    setup_table: Floats
    setup_offset: Ints  # [machine]
    setup_stride: Ints  # [machine]
    transport_power: float
    transport_table: Floats2  # [from + 1, to]; see `timing.transport_hours`

    def is_priced(self, makespan: float) -> bool:
        return makespan <= self.horizon + TOLERANCE


@inlined
def speed_count(shop: ProblemData, option: int) -> int:
    return shop.option_first_mode[option + 1] - shop.option_first_mode[option]


@inlined
def fastest_mode(shop: ProblemData, option: int) -> int:
    return shop.option_first_mode[option + 1] - 1


@inlined
def speed_rank(shop: ProblemData, mode: int) -> int:
    """0 for the slowest speed of the mode's machine."""
    return mode - shop.option_first_mode[shop.mode_option[mode]]


@inlined
def mode_like(shop: ProblemData, mode: int, option: int) -> int:
    """The mode of `option` with the speed rank of `mode`, or its fastest if it has fewer speeds."""
    return shop.option_first_mode[option] + min(speed_rank(shop, mode), speed_count(shop, option) - 1)


Built = TypeVar("Built")


def once_per_instance(build: Callable[[Instance], Built]) -> Callable[[Instance], Built]:
    """Keep what is built for an instance for as long as the instance lives."""
    built: dict[int, Built] = {}

    @functools.wraps(build)
    def look_up(instance: Instance) -> Built:
        key = id(instance)
        if key not in built:
            built[key] = build(instance)
            weakref.finalize(instance, built.pop, key, None)
        return built[key]

    return look_up


def _starts(counts: object) -> Ints:
    return np.concatenate([[0], np.cumsum(np.asarray(counts))]).astype(np.int32)


@once_per_instance
def problem_data_of(instance: Instance) -> ProblemData:
    machines, operations = instance.machines, instance.operations
    job_lengths = [len(job.operations) for job in instance.jobs]
    option_counts = np.array([len(operation.options) for operation in operations])
    options = [option for operation in operations for option in operation.options]
    option_machine = np.array([option.machine for option in options], np.int32)

    # All machines' speeds in one list, each machine's from the slowest on.
    levels = [np.argsort(machine.speeds, kind="stable") for machine in machines]
    speeds = np.concatenate([np.take(each.speeds, order) for each, order in zip(machines, levels, strict=True)])
    powers = np.concatenate([np.take(each.power, order) for each, order in zip(machines, levels, strict=True)])
    machine_first_speed = _starts([len(order) for order in levels])
    mode_counts = np.diff(machine_first_speed)[option_machine]
    option_first_mode = _starts(mode_counts)
    mode_option = np.repeat(np.arange(len(options), dtype=np.int32), mode_counts)
    mode_machine = option_machine[mode_option]
    mode_speed = machine_first_speed[mode_machine] + np.arange(len(mode_option)) - option_first_mode[mode_option]

    transport = np.zeros((len(machines) + 1, len(machines)))
    if instance.transport:
        transport[1:] = instance.transport.times
        np.fill_diagonal(transport[1:], 0)
    setup_table, setup_offset, setup_stride = _setups(instance)
    ops, job_first_op = np.arange(len(operations), dtype=np.int32), _starts(job_lengths)
    op_job = np.repeat(np.arange(len(job_lengths), dtype=np.int32), job_lengths)
    job_release = np.array([job.release for job in instance.jobs], np.float64)
    job_predecessor, job_successor = ops - 1, ops + 1
    job_predecessor[job_first_op[:-1]] = job_successor[job_first_op[1:] - 1] = NONE
    option_on = np.full((len(operations), len(machines)), NONE, np.int32)
    option_on[np.repeat(ops, option_counts), option_machine] = np.arange(len(options))
    return ProblemData(
        job_count=len(job_lengths),
        machine_count=len(machines),
        op_count=len(operations),
        longest_job=max(job_lengths),
        has_speeds=len(mode_option) > len(options),
        has_setups=bool(setup_table.any()),
        prices=prices_of(instance.tariff),
        horizon=instance.tariff.horizon,
        job_first_op=job_first_op,
        job_release=job_release,
        op_job=op_job,
        op_release=job_release[op_job],
        job_predecessor=job_predecessor,
        job_successor=job_successor,
        option_on=option_on,
        op_first_option=_starts(option_counts),
        flexible_ops=np.flatnonzero(option_counts > 1).astype(np.int32),
        option_machine=option_machine,
        option_first_mode=option_first_mode,
        mode_option=mode_option,
        mode_machine=mode_machine,
        mode_level=np.concatenate(levels)[mode_speed].astype(np.int32),
        mode_hours=np.array([option.time for option in options])[mode_option] / speeds[mode_speed],
        mode_power=np.array([option.load for option in options])[mode_option] * powers[mode_speed],
        idle_power=np.array([machine.idle_power for machine in machines], np.float64),
        idle_from_zero=instance.idle_from == "zero",
        setup_power=np.array([machine.setup_power for machine in machines], np.float64),
        setup_table=setup_table,
        setup_offset=setup_offset,
        setup_stride=setup_stride,
        transport_power=instance.transport.power if instance.transport else 0.0,
        transport_table=transport,
    )


def _setups(instance: Instance) -> tuple[Floats, Ints, Ints]:
    """Stack the tables, each under a row of zeros that stands for "no job before"."""
    jobs = len(instance.jobs)
    tables = {k: each.setup_times for k, each in enumerate(instance.machines) if each.setup_times is not None}
    rows = np.zeros((max(1, len(tables) * (jobs + 1)), jobs))
    offset, stride = ints(len(instance.machines)), ints(len(instance.machines))
    for n, (k, table) in enumerate(tables.items()):
        first = n * (jobs + 1) + 1
        rows[first : first + jobs] = table
        np.fill_diagonal(rows[first : first + jobs], 0)
        offset[k], stride[k] = first * jobs, jobs
    return rows.reshape(-1), offset, stride
