"""Drawing streams of orders: from a shop's own jobs, or as the public dynamic benchmark has them."""

from functools import cache

import numpy as np

from fjsp_gym.kernels.job_table import JobTable
from fjsp_gym.kernels.mode_table import first_indices
from fjsp_gym.kernels.problem_data import problem_data_of
from fjsp_gym.problem.caching import once_per_instance
from fjsp_gym.problem.errors import InputError
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.scenarios import Orders

# The benchmark's shop, whose times are stated in minutes.
_MACHINES = 10
_MOST_OPERATIONS = 10
_HOURS = (1 / 60, 99 / 60)
_POWER = 100.0  # kW. The benchmark has none; at market prices this makes an hour of work cost about as much as one late
_OPEN_SHARE_HOURS = 672.0  # over which the machines' open hours are counted


@cache
def benchmark_shop() -> Instance:
    """Return the benchmark's machines, with free power and a job that only holds the place of the orders."""
    return Instance.from_dict(
        {
            "name": "stream",
            "machines": [{"power": [_POWER]}] * _MACHINES,
            "jobs": [{"operations": [{"options": [{"machine": 0, "time": 0}]}]}],
            "tariff": {"starts": [0], "prices": [0], "end": 24, "repeat": True},
        }
    )


@once_per_instance
def _without_its_past(shop: Instance) -> Instance | None:
    if not (shop.now or shop.history or any(operation.fixed for operation in shop.operations)):
        return None
    jobs = [job.replace(operations=[each.replace(fixed=None) for each in job.operations]) for job in shop.jobs]
    return shop.replace(jobs=jobs, now=0, history=None)


def catalogue_of(shop: Instance) -> Instance:
    """Return a shop whose jobs stand for the kinds of order, and so are not fixed."""
    return _without_its_past(shop) or shop


@once_per_instance
def open_share(shop: Instance) -> float:
    """Return the share of the hours in which a mean machine is open."""
    data = problem_data_of(shop)
    window = shop.now + np.array([0.0, _OPEN_SHARE_HOURS])
    hours = [np.ptp(data.calendars.open_hours(calendar, window)) for calendar in data.open_calendar]
    return max(float(np.mean(hours)) / _OPEN_SHARE_HOURS, 0.01)


@once_per_instance
def _job_types(shop: Instance) -> tuple[JobTable, float]:
    """Return a shop's jobs, and the hours for which a mean operation holds a machine at top speed, with its setup."""
    table = JobTable.of(shop)
    top_speed = np.array([max(machine.speeds) for machine in shop.machines])
    setup = np.array([0.0 if each.setup_times is None else each.setup_times.mean() for each in shop.machines])
    hours = table.option_time / top_speed[table.option_machine] + setup[table.option_machine]
    mean_hours = float(np.mean(np.add.reduceat(hours, first_indices(table.option_count)[:-1]) / table.option_count))
    if mean_hours == 0:
        raise InputError("orders: the shop's operations take no time, so no stream of them has a utilisation")
    return table, mean_hours


def draw_orders(shop: Instance, orders: Orders, count: int, after: float, rng: np.random.Generator) -> JobTable:
    """Draw some orders that are released after an hour."""
    if shop is benchmark_shop() or shop == benchmark_shop():  # a pickled environment has a copy
        table = _benchmark_jobs(orders, count, rng)
        op_hours = float(np.mean(_HOURS))
        ops_per_job = (1 + _MOST_OPERATIONS) / 2
    else:
        types, op_hours = _job_types(shop)
        table = types.select(rng.integers(len(shop.jobs), size=count, dtype=np.int32))
        op_hours /= open_share(shop)
        ops_per_job = float(types.op_count.mean())
    mean_gap = ops_per_job * op_hours / (len(shop.machines) * orders.utilisation)
    release = after + np.cumsum(rng.exponential(mean_gap, count))
    due = release + orders.allowance * op_hours * table.op_count + rng.uniform(0, orders.extra_slack, count)
    late_cost = np.where(np.isnan(table.late_cost), rng.choice(orders.late_costs, count), table.late_cost)
    return table._replace(release=release, due=due, late_cost=late_cost)


def _benchmark_jobs(orders: Orders, count: int, rng: np.random.Generator) -> JobTable:
    op_count = rng.integers(1, _MOST_OPERATIONS + 1, count, dtype=np.int32)
    ops = int(op_count.sum())
    option_count = rng.integers(1, _MACHINES + 1, ops, dtype=np.int32)
    is_eligible = rng.permuted(np.arange(_MACHINES) < option_count[:, None], axis=1)
    return JobTable(
        job_type=np.zeros(count, np.int32),
        release=np.zeros(count),
        due=np.zeros(count),
        late_cost=np.full(count, np.nan),
        op_count=op_count,
        option_count=option_count,
        option_machine=np.nonzero(is_eligible)[1].astype(np.int32),
        option_time=np.repeat(rng.uniform(*_HOURS, ops), option_count),
        option_load=np.repeat(rng.uniform(*orders.loads, ops), option_count),
    )
