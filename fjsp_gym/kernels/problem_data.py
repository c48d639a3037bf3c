"""An instance as flat arrays.

Operations are numbered job by job. A *mode* is one way to do one operation: a machine and a speed. `mode_table.py` says
how modes are numbered.
"""

from typing import Any

import numpy as np

from fjsp_gym.kernels.calendars import Calendars
from fjsp_gym.kernels.fixed_operations import FixedOperations
from fjsp_gym.kernels.further_fields import further_fields
from fjsp_gym.kernels.history import HistoryData
from fjsp_gym.kernels.mode_table import ModeTable, build_mode_table, first_indices
from fjsp_gym.kernels.prices import Prices, prices_of
from fjsp_gym.kernels.runtime.arrays import Flags, Floats, Floats2, Ints, Ints2, ints
from fjsp_gym.kernels.runtime.jit import inlined
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.site import Modes, SiteData, build_site, hours_waiting_for_room, no_site
from fjsp_gym.problem.caching import once_per_instance
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.site import known_until

NONE = -1
TOLERANCE = 1e-9  # below which two times, or the relative difference of two objectives, count as equal
# A schedule that misses binding due dates ranks as if its makespan were a multiple of this, and so behind all others.
LATE_MAKESPAN = 1e15
# A site's meter reaches this many times as far as doing one thing at a time would take, and so many open hours more.
_METER_REACH_FACTOR = 1.5
_METER_SPARE_HOURS = 336


class ProblemData(Struct):
    job_count: int
    machine_count: int
    op_count: int
    longest_job: int  # in operations
    has_speeds: bool
    has_setups: bool
    prices: Prices
    horizon: float  # the last hour for which the bill is known and the meter reaches; see `problem_data_until`

    job_first_op: Ints  # [job + 1]
    job_release: Floats
    op_job: Ints
    op_release: Floats  # its job's, or `now` if that is later; or its fixed start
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

    # Calendars, orders and the site. Only the kernels' build for the full model reads these.
    has_further_rules: bool
    now: float
    grid: float  # 0 for none
    grid_per_hour: float
    calendars: Calendars
    open_calendar: Ints  # [machine]
    running_calendar: Ints  # [machine] the hours in which an operation, once started, goes on
    pauses: Flags  # [machine]
    open_share: Floats  # [machine] of the hours in which any machine is open
    shop_calendar: int  # open whenever any machine is
    shop_running_calendar: int
    has_restarts: bool
    restart_hours: Floats  # [machine]; infinite for one that is never switched off
    restart_power: Floats
    has_due_dates: bool
    job_due: Floats  # infinite for none
    job_late_cost: Floats
    is_binding: Flags  # [job]
    op_due: Floats  # the end of a fixed operation, or the binding due date of a job's last
    is_fixed: Flags  # [op]
    fixed_operations: FixedOperations
    history: HistoryData
    site: SiteData
    # When replanning, each operation that leaves its place in the old plan adds `move_cost` to what a search minimises.
    move_cost: float = 0.0
    planned_mode: Ints  # [op], or NONE for a new one; empty without an old plan
    planned_start: Floats

    def with_old_plan(self, mode: Ints, start: Floats, move_cost: float) -> "ProblemData":
        return self.replace(planned_mode=mode, planned_start=start, move_cost=move_cost, has_further_rules=True)

    def replace(self, **changes: Any) -> "ProblemData":
        return ProblemData(**self.__getstate__() | changes)

    def clock(self, hours: Any) -> Any:
        """Count the hours in which any machine is open, up to an hour or to each of an array."""
        return self.calendars.open_hours(self.shop_calendar, hours)

    def hour_after(self, clock: Any) -> Any:
        """Return the first hour at which `clock` has a reading."""
        return self.calendars.hour_after(self.shop_calendar, clock)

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
    """Return a mode's place among its machine's speeds, which is 0 for the slowest."""
    return mode - shop.option_first_mode[shop.mode_option[mode]]


@inlined
def mode_like(shop: ProblemData, mode: int, option: int) -> int:
    """Return the mode of `option` with the speed rank of `mode`, or its fastest if it has fewer speeds."""
    return shop.option_first_mode[option] + min(speed_rank(shop, mode), speed_count(shop, option) - 1)


@once_per_instance
def problem_data_of(instance: Instance) -> ProblemData:
    job_first_op = first_indices([len(job.operations) for job in instance.jobs])
    modes = build_mode_table(instance)
    prices = prices_of(instance.tariff)
    horizon, _ = known_until(instance.site, instance.tariff)
    shop = ProblemData(
        job_count=len(instance.jobs),
        machine_count=len(instance.machines),
        op_count=len(instance.operations),
        prices=prices,
        horizon=horizon,
        idle_power=np.array([machine.idle_power for machine in instance.machines], np.float64),
        idle_from_zero=instance.idle_from == "zero",
        site=no_site(),
        planned_mode=ints(0),
        planned_start=np.zeros(0),
        **job_fields(np.array([job.release for job in instance.jobs], np.float64), job_first_op),
        **mode_fields(modes, len(instance.machines)),
        **_setup_fields(instance),
        **_transport_fields(instance),
        **further_fields(instance, prices, modes, job_first_op),
    )
    return _with_site(instance, shop) if instance.site else shop


def problem_data_until(instance: Instance, deadline: float | None) -> ProblemData:
    """As `problem_data_of`, but a site's meter reaches at least to the deadline, as far as the bill is known."""
    shop = problem_data_of(instance)
    if deadline is None or not shop.site.is_metered or deadline <= shop.horizon:
        return shop
    return _with_site(instance, shop, deadline)


def _with_site(instance: Instance, shop: ProblemData, deadline: float = 0.0) -> ProblemData:
    """The meter reaches half as far again as doing one thing at a time would take, and two weeks more."""
    first_mode = shop.option_first_mode[shop.op_first_option]
    longest_lag = shop.setup_table.max() + shop.transport_table.max() + shop.grid
    serial_hours = (np.maximum.reduceat(shop.mode_hours, first_mode[:-1]) + longest_lag).sum()
    hours = _METER_REACH_FACTOR * serial_hours + _METER_SPARE_HOURS
    last = max(shop.op_release.max(), shop.job_due[np.isfinite(shop.job_due)].max(initial=0.0))
    reach = max(
        shop.calendars.hour_after(each, shop.calendars.open_hours(each, last) + hours)
        for each in set(shop.open_calendar)
    )
    mode_op = np.repeat(np.arange(shop.op_count, dtype=np.int32), np.diff(first_mode))
    modes = Modes(mode_op, shop.mode_machine, shop.mode_hours, shop.mode_power)
    reach = max(reach + hours_waiting_for_room(instance, modes), deadline)
    known, _ = known_until(instance.site, instance.tariff)
    site = build_site(instance, shop.prices, min(reach, known), modes)
    return shop.replace(site=site, horizon=min(known, site.count * site.interval)) if site.is_metered else shop


def job_fields(job_release: Floats, job_first_op: Ints) -> dict[str, Any]:
    job_lengths = np.diff(job_first_op)
    ops = np.arange(job_first_op[-1], dtype=np.int32)
    job_predecessor = ops - 1
    job_predecessor[job_first_op[:-1]] = NONE
    job_successor = ops + 1
    job_successor[job_first_op[1:] - 1] = NONE
    return {
        "longest_job": job_lengths.max(),
        "job_first_op": job_first_op,
        "job_release": job_release,
        "op_job": np.repeat(np.arange(len(job_lengths), dtype=np.int32), job_lengths),
        "job_predecessor": job_predecessor,
        "job_successor": job_successor,
    }


def mode_fields(modes: ModeTable, machine_count: int) -> dict[str, Any]:
    option_counts = np.diff(modes.op_first_option)
    option_op = np.repeat(np.arange(len(option_counts)), option_counts)
    option_on = np.full((len(option_counts), machine_count), NONE, np.int32)
    option_on[option_op, modes.option_machine] = np.arange(len(option_op))
    return modes._asdict() | {
        "has_speeds": len(modes.mode_option) > len(option_op),
        "flexible_ops": np.flatnonzero(option_counts > 1).astype(np.int32),
        "option_on": option_on,
    }


def _setup_fields(instance: Instance) -> dict[str, Any]:
    """Stack the machines' tables of setups, each under a row of zeros that stands for "no job before"."""
    jobs = len(instance.jobs)
    machines = instance.machines
    tables = {machine: each.setup_times for machine, each in enumerate(machines) if each.setup_times is not None}
    rows = np.zeros((max(1, len(tables) * (jobs + 1)), jobs))
    offset = ints(len(machines))
    stride = ints(len(machines))
    for number, (machine, table) in enumerate(tables.items()):
        first = number * (jobs + 1) + 1
        rows[first : first + jobs] = table
        np.fill_diagonal(rows[first : first + jobs], 0)
        offset[machine] = first * jobs
        stride[machine] = jobs
    return {
        "has_setups": bool(rows.any()),
        "setup_power": np.array([machine.setup_power for machine in machines], np.float64),
        "setup_table": rows.reshape(-1),
        "setup_offset": offset,
        "setup_stride": stride,
    }


def _transport_fields(instance: Instance) -> dict[str, Any]:
    """Put the times of transport under a row of zeros that stands for "no machine before"."""
    machines = len(instance.machines)
    table = np.zeros((machines + 1, machines))
    if instance.transport:
        table[1:] = instance.transport.times
        np.fill_diagonal(table[1:], 0)
    return {"transport_table": table, "transport_power": instance.transport.power if instance.transport else 0.0}
