"""A variety of shops to train on, so that a policy meets more than the paper's kind."""

from typing import Any

import numpy as np

from fjsp_gym import GeneratorSettings, Instance, Tariff, generate
from fjsp_gym.kernels.dispatch.data import dispatch_data_of
from fjsp_gym.kernels.dispatch.deadlines import deadline_range
from fjsp_gym.kernels.horizon import deadline_after, open_hours_left

_WEEKS = 30  # of shifts
_FIRST_SEED = 500_000  # far from the instance seeds that people type


def varied_shop(number: int) -> Instance:
    """Half are of the paper's kind. The others have market prices, and most of those only one speed."""
    rng = np.random.default_rng(number)
    name = "{}J{}M@" + str(_FIRST_SEED + number)
    if number % 2 == 0:
        return generate(name.format(round(6 * 25 ** rng.random()), rng.choice([3, 5, 8, 10])))
    if number % 8 == 3:
        return generate(name.format(round(6 * 10 ** rng.random()), rng.choice([3, 5, 8]))).replace(
            tariff=market_tariff(rng)
        )
    steps = int(rng.integers(4, 12))
    plain = GeneratorSettings(
        operations_per_job=(steps, steps + 3),
        time=(0.5, rng.uniform(2, 7)),
        speeds=(1,),
        base_power=(5, 5 + 5 * int(rng.integers(2))),
        setup_time=(0, 0),
        idle_power=0.5 * (rng.random() < 0.3),
    )
    shop = generate(name.format(rng.integers(8, 28), rng.integers(4, 13)), plain).to_dict()
    most_options = rng.integers(1, 5)
    for job in shop["jobs"]:
        load = rng.uniform(0.1, 1)
        for operation in job["operations"]:
            kept = rng.permutation(operation["options"])[: rng.integers(1, most_options + 2)]
            operation["options"] = [option | {"load": load} for option in kept]
    return Instance.from_dict(shop | {"transport": None, "tariff": market_tariff(rng)})


def uneven_shop(number: int) -> Instance:
    """Up to 45 machines, few of which suit an operation, so that some are bottlenecks and others mostly idle."""
    rng = np.random.default_rng([1, number])
    steps, machines, unit = int(rng.integers(3, 12)), round(4 * 11 ** rng.random()), 6 ** rng.random()
    jobs = round(8 * (70 / steps) ** rng.random())
    settings = GeneratorSettings(
        operations_per_job=(steps, steps + 2), least_eligible=machines, time=(unit * rng.uniform(0.5, 4), unit * 8)
    )
    if number % 4 == 3:  # as benchmark files are read
        plain = {"setup_time": (0, 0), "transport_base": 0, "transport_per_distance": 0, "idle_power": 0}
        settings = settings.replace(speeds=(1,), base_power=(1, 1), **plain)
    shop = generate(f"{jobs}J{machines}M@{2 * _FIRST_SEED + number}", settings).to_dict()
    # Each step of a job prefers the same machines in every job, more or less strongly.
    demand = rng.lognormal(0, rng.uniform(0, 3), (steps + 2, machines))
    most_options = rng.integers(2, max(machines // 2, 3) + 1)
    for job in shop["jobs"]:
        for odds, operation in zip(demand, job["operations"], strict=False):
            kept = rng.choice(machines, rng.integers(1, most_options + 1), replace=False, p=odds / odds.sum())
            operation["options"] = [option for option in operation["options"] if option["machine"] in kept]
    return Instance.from_dict(shop)


def market_tariff(rng: np.random.Generator, days: int = 120) -> Tariff:
    """Made-up hourly prices: two peaks a day, cheaper weekends, and spells of wind that can take them below zero."""
    hours = np.arange(24 * days)
    clock = (hours + rng.integers(168)) % 168
    daily = sum(np.exp(-(((clock % 24 - peak) / 2.5) ** 2)) for peak in (8, 18.5))
    weather = np.interp(
        hours, np.arange(0, 24 * days + 30, 30), rng.normal(0, rng.uniform(0.15, 0.5), 24 * days // 30 + 1)
    )
    prices = 0.1 * np.maximum(0.9 + 0.5 * daily - 0.3 * (clock >= 120) + weather, -0.1) + rng.normal(
        0, 0.004, len(hours)
    )
    return Tariff(starts=tuple(hours.tolist()), prices=prices.round(5).tolist(), end=len(hours))


def dispatch_shop(number: int) -> Instance:
    """The mix for dispatching: the two kinds above, larger shops, job shops and parallel machines, on any tariff."""
    rng, kind = np.random.default_rng([2, number]), number % 13
    name = "{}J{}M@" + str(3 * _FIRST_SEED + number)
    if kind in (0, 1, 2, 3):
        shop = generate(name.format(round(8 * 32 ** rng.random()), rng.integers(3, 13)))
    elif kind in (4, 5):
        shop = generate(name.format(round(8 * 20 ** rng.random()), rng.integers(2, 16)), _drawn_settings(rng))
    elif kind in (6, 7):
        shop = uneven_shop(1000 + number)
    elif kind in (8, 9):
        shop = varied_shop(1000 + 8 * number + 1)
    elif kind in (10, 11):
        shop = _job_shop(name, rng)
    else:
        shop = _parallel_machines(name, rng)
    if rng.random() < 0.1:
        latest = 0.3 * sum(operation.options[0].time for operation in shop.operations) / len(shop.machines)
        shop = shop.replace(jobs=[job.replace(release=round(rng.uniform(0, latest), 1)) for job in shop.jobs])
    if rng.random() < 0.2:
        shop = shop.replace(idle_from="first-operation")
    if kind in (0, 1, 2, 8, 9) or (kind != 3 and rng.random() < 0.25):
        return shop
    return shop.replace(tariff=_drawn_tariff(rng))


def working_shop(number: int) -> Instance:
    """One of the mix for dispatching, with shifts, restarts and due dates: each in some shops, and all in a few."""
    rng, shop = np.random.default_rng([3, number]), dispatch_shop(20_000 + number)
    longest = max(min(option.time for option in operation.options) for operation in shop.operations)
    has_shifts = rng.random() < 0.6
    if has_shifts:
        common = _drawn_shifts(rng, longest)
        is_common = rng.random() < 0.4
        machines = [each.replace(**(common if is_common else _drawn_shifts(rng, longest))) for each in shop.machines]
        shop = shop.replace(machines=machines, tariff=shop.tariff.replace(repeat=True))
    if rng.random() < 0.4:
        shop = shop.replace(
            machines=[
                each.replace(restart={"time": rng.uniform(0, 1), "power": 2 * each.idle_power})
                for each in shop.machines
            ]
        )
    if has_shifts and rng.random() < 0.3:
        return shop
    data = dispatch_data_of(shop)
    span = open_hours_left(data.shop, deadline_range(data)[0]) * (1.1 + 2.5 * data.shop.has_speeds * rng.random())
    work = np.add.reduceat(data.op_work, data.shop.job_first_op[:-1]) / data.shop.open_share.mean()
    binding_share, jobs = rng.choice([0, 0, 0.3, 1]), []
    late_cost = data.typical_price * data.mean_energy / data.mean_work * 0.03 * 100 ** rng.random()
    for job, hours in zip(shop.jobs, work, strict=True):
        is_binding = rng.random() < binding_share
        due = deadline_after(data.shop, 1.5 * hours + span * rng.uniform(0.25, 1.3) * (1 if is_binding else 0.7))
        price = None if is_binding else late_cost * rng.choice([1, 2, 4])
        jobs.append(job.replace(due=job.release + float(due), late_cost=price) if rng.random() < 0.9 else job)
    return shop.replace(jobs=jobs)


def _drawn_shifts(rng: np.random.Generator, longest: float) -> dict[str, Any]:
    hours, days, begin = rng.choice([8, 16, 16, 24]), rng.choice([5, 7]), 6
    opens = np.array([24 * day + begin for day in range(7 * _WEEKS) if day % 7 < days], float)
    closed = np.column_stack([np.append(0, opens[:-1] + hours), opens])
    rule = rng.choice(["pause", "pause", "run-on", "finish-before" if longest < hours / 2 else "pause"])
    return {"off_shift": closed[closed[:, 1] > closed[:, 0]].tolist(), "at_shift_end": str(rule)}


def _drawn_settings(rng: np.random.Generator) -> GeneratorSettings:
    unit, spread, steps = 0.15 * 15 ** rng.random(), rng.uniform(0, 0.6), int(rng.integers(1, 7))
    setup, transport = (unit * rng.choice([0, 0.1, 0.5, 2]) for _ in range(2))
    return GeneratorSettings(
        operations_per_job=(steps, steps + int(rng.integers(4))),
        least_eligible=1,
        time=(unit * rng.uniform(0.5, 4), unit * 8),
        machine_factor=(1 - spread, 1 + spread),
        speeds=[(1,), (1, 1.5), (0.8, 1, 1.25), (1, 2, 3), (1, 1.3, 1.55, 1.8, 2.1)][rng.integers(5)],
        base_power=(3, 3 * 5 ** rng.random()),
        setup_time=(setup * rng.uniform(0, 0.5), setup),
        transport_base=0.2 * transport,
        transport_per_distance=0.4 * transport,
        idle_power=rng.choice([0, 0.3, 1, 2]),
    )


def _job_shop(name: str, rng: np.random.Generator) -> Instance:
    """One speed, whole-number times that are unrelated between machines, and from one option to many."""
    machines, steps, longest = int(rng.integers(4, 16)), int(rng.integers(4, 15)), rng.choice([6, 10, 20, 100])
    demand, most_options = rng.lognormal(0, rng.uniform(0, 0.8), machines), rng.integers(1, min(machines, 6) + 1)
    unit = rng.choice([2, 6, 20]) / longest

    def operation(load: float) -> dict[str, object]:
        kept = rng.choice(machines, rng.integers(1, most_options + 1), replace=False, p=demand / demand.sum())
        return {
            "options": [{"machine": k, "time": unit * rng.integers(1, longest), "load": load} for k in kept.tolist()]
        }

    loads = rng.uniform(rng.choice([0.05, 1]), 1, rng.integers(8, 31))
    jobs = [{"operations": [operation(load) for _ in range(steps + rng.integers(3))]} for load in loads]
    return Instance.from_dict(
        {"name": name.format(len(jobs), machines), "machines": [{"power": [1]}] * machines, "jobs": jobs}
    )


def _parallel_machines(name: str, rng: np.random.Generator) -> Instance:
    """Jobs of one operation, which any machine can do in the same time."""
    machines = [{"power": [power]} for power in rng.integers(1, 7, rng.integers(2, 21)).tolist()]
    times = rng.integers(1, rng.integers(4, 14), round(10 * 20 ** rng.random())).tolist()
    jobs = [
        {"operations": [{"options": [{"machine": k, "time": time} for k in range(len(machines))]}]} for time in times
    ]
    return Instance.from_dict({"name": name.format(len(jobs), len(machines)), "machines": machines, "jobs": jobs})


def _drawn_tariff(rng: np.random.Generator) -> Tariff:
    """Market prices, as they are or often below zero; a few bands a day; or a price drawn for every hour."""
    kind = rng.integers(6)
    if kind < 4:
        market = market_tariff(rng, 35)
        return market.replace(prices=np.subtract(market.prices, 0.07 * (kind == 0)).round(5).tolist(), repeat=True)
    if kind == 4:
        starts = [0, *np.sort(rng.choice(np.arange(1, 24), rng.integers(1, 6), replace=False)).tolist()]
        return Tariff(
            starts=tuple(starts), prices=(0.1 * 4 ** rng.random(len(starts))).round(3).tolist(), end=24, repeat=True
        )
    return Tariff(starts=tuple(range(336)), prices=rng.integers(1, 9, 336).tolist(), end=336, repeat=True)
