"""How near the default solver comes to the optima that the MILP proves."""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from fjsp_agents import solve
from fjsp_gym import GeneratorSettings, Instance, Tariff, generate


def provable(seed: int) -> Instance:
    shop = generate(
        f"{2 + seed % 2}J{2 + seed // 2 % 2}M@{seed}", GeneratorSettings(operations_per_job=(2, 3 - seed % 2))
    )
    tariff = Tariff(
        starts=[0, 2.5, 6, 9.2, 14],
        prices=np.random.default_rng(seed).integers(-2, 12, 5).tolist(),
        end=24,
        repeat=True,
    )
    return shop.replace(tariff=tariff, idle_from="first-operation") if seed % 3 == 2 else shop


def proofs(seed: int, seconds: float) -> list[dict]:
    return solve(
        provable(seed), algorithm="milp", seconds=5 * seconds, deadline=20, workers=1, settings={"points": 4}
    ).details["points"]


def optima(seconds: float) -> None:
    seeds, gaps = range(10), []
    with ProcessPoolExecutor() as pool:
        answers = list(pool.map(proofs, seeds, [seconds] * len(seeds)))
    for seed, points in zip(seeds, answers, strict=True):
        result = solve(provable(seed), seconds=5, deadline=20, seed=1)
        for point in (each for each in points if each["status"] == "optimal"):
            ours = result.fastest.makespan if point["weight"] else result.cheapest_by(point["deadline"] + 1e-6).cost
            gaps.append((ours - point["value"]) / max(abs(point["value"]), 1e-9))
            if gaps[-1] > 0.005:
                print(f"{result.instance.name} by hour {point['deadline']:g}: {ours:g} against {point['value']:g}")
    print(
        f"{len(gaps)} proven optima; one front of 5 s is at most {max(gaps):.2%} above them, "
        f"{np.mean(gaps):.2%} on average"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=1.5, help="per solve of the MILP")
    optima(parser.parse_args().seconds)
