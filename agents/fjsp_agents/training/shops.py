"""A variety of shops to train on, so that a policy meets more than the paper's kind."""

import numpy as np

from fjsp_gym import GeneratorSettings, Instance, Tariff, generate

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
