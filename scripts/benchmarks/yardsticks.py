"""What the quality benchmarks share: public instances and prices from a data folder, and the measures.

docs/development/benchmark-data.md says what that folder holds.
"""

import csv
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from fjsp_gym import Instance, Tariff, load_instance

DEADLINE_SHARES = (0.35, 0.45, 0.6, 0.8, 1.0)


def table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def best_known(data: Path) -> dict[str, float]:
    return {row["file"].removesuffix(".fjs"): float(row["upper"]) for row in table(data / "fjsp/bounds.csv")}


def market_instance(data: Path, name: str) -> Instance:
    """As in Burmeister et al.: a time unit is 15 minutes, and job i of n draws i/n MW."""
    shop = load_instance(data / f"fjsp/{name}.fjs").to_dict()
    for n, job in enumerate(shop["jobs"], 1):
        for option in (option for operation in job["operations"] for option in operation["options"]):
            option.update(time=option["time"] / 4, load=1000 * n / len(shop["jobs"]))
    prices = [float(row["price_eur_per_mwh"]) / 1000 for row in table(data / "burmeister/prices.csv")]
    tariff = Tariff(starts=range(len(prices)), prices=prices, end=len(prices), currency="EUR")
    return Instance.from_dict(shop | {"tariff": tariff, "notes": ()})


def published_points(data: Path, name: str) -> np.ndarray:
    rows = [row for row in table(data / "burmeister/fronts.csv") if row["instance"] == name]
    return np.array([(float(row["makespan"]) / 4, float(row["cost_eur"])) for row in rows])


def large_shops(data: Path) -> dict[str, tuple[Path, float]]:
    """By FAMILY/NAME, each one's file and best known makespan."""
    rows = table(data / "large/bounds.csv")
    return {row["file"].partition(".")[0]: (data / "large" / row["file"], float(row["upper"])) for row in rows}


def parallel_machines(data: Path, name: str) -> tuple[Instance, np.ndarray]:
    """An instance of Gaggero et al., and its exact front."""
    prices, times, powers = (np.loadtxt(data / f"gaggero/Data_{kind}{name}.txt").tolist() for kind in "cpe")
    shop = {
        "machines": [{"power": [power]} for power in powers],
        "jobs": [
            {"operations": [{"options": [{"machine": k, "time": time} for k in range(len(powers))]}]} for time in times
        ],
        "tariff": Tariff(starts=range(len(prices)), prices=prices, end=len(prices)),
    }
    rows = [row for row in table(data / "gaggero/fronts.csv") if row["instance"] == name]
    return Instance.from_dict(shop), np.array([(float(row["makespan"]), float(row["cost"])) for row in rows])


def least_costs(points: np.ndarray, deadlines: np.ndarray) -> np.ndarray:
    """Infinite where no point meets the deadline."""
    return np.where(points[:, 0] <= np.asarray(deadlines)[:, None] + 1e-6, points[:, 1], np.inf).min(axis=1)


def saving(ours: np.ndarray, theirs: np.ndarray) -> float:
    """The share of their cost that we save over their range of deadlines. One that we miss counts as 10% dearer."""
    deadlines = np.linspace(theirs[:, 0].min(), theirs[:, 0].max(), 1000)
    our_costs, their_costs = least_costs(ours, deadlines), least_costs(theirs, deadlines)
    saved = np.where(np.isfinite(our_costs), their_costs - our_costs, -0.1 * np.abs(their_costs))
    return float(saved.sum() / np.abs(their_costs).sum())


def standard_deadlines(instance: Instance) -> np.ndarray:
    """Shares of the time that the shop's quickest options take at speed 1, if they are spread evenly."""
    work = sum(min(option.time for option in operation.options) for operation in instance.operations)
    return np.multiply(DEADLINE_SHARES, work / len(instance.machines))


def capacity_lp(instance: Instance, deadline: float) -> float:
    """The least cost of processing if work could be split freely over the machines' hours, under a repeating tariff."""
    tariff, hours_at = instance.tariff, Counter()
    cycles, rest = divmod(deadline, tariff.end)
    for start, end, price in zip(tariff.starts, (*tariff.starts[1:], tariff.end), tariff.prices, strict=True):
        hours_at[price] += cycles * (end - start) + max(min(end, rest) - start, 0)
    columns = [
        (op, option.machine * len(hours_at) + level, option.time / speed, option.load * power * price)
        for op, operation in enumerate(instance.operations)
        for option in operation.options
        for speed, power in zip(
            instance.machines[option.machine].speeds, instance.machines[option.machine].power, strict=True
        )
        for level, price in enumerate(hours_at)
    ]
    ops, slots, hours, rates = map(np.array, zip(*columns, strict=True))
    every, capacity = np.arange(len(columns)), np.tile(list(hours_at.values()), len(instance.machines))
    used = coo_array((hours, (slots, every)), shape=(len(capacity), len(columns)))
    return linprog(
        hours * rates, used, capacity, coo_array((np.ones(len(ops)), (ops, every))), np.ones(ops[-1] + 1)
    ).fun
