"""Find the reference fronts of the benchmark suite. Published scores rest on them, so a new run takes a new version."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import fjsp_gym
from fjsp_agents import solve
from fjsp_agents.experiments.benchmark.shops import SHOP_NAMES, suite_shop
from fjsp_agents.experiments.benchmark.suite import FORMAT
from fjsp_gym.formats.documents import write_json

WORK = 1.5e9  # evaluations times operations on a shop of 40; it grows with the square root of the size


def reference(name: str) -> dict:
    shop = suite_shop(name)
    evaluations = round(WORK / (40 * len(shop.operations)) ** 0.5, -4)
    result = solve(shop, evaluations=int(evaluations), workers=1, bound=False)
    for schedule in result.front:
        fjsp_gym.check(shop, schedule)
    env, points = fjsp_gym.FJSPImproveEnv(shop, strategy="random"), result.points
    random_cost = np.mean([env.reset(seed=seed)[1]["cost"] for seed in range(100)])
    most_cost = points[-1, 1] + 1.1 * (max(points[0, 1], random_cost) - points[-1, 1])
    print(f"{name}: {len(points)} schedules in {result.seconds:.0f} s", flush=True)
    return {
        "name": name,
        "deadline": result.details["horizon"],
        "most_cost": round(float(most_cost), 2),
        "evaluations": int(evaluations),
        "front": points.round(4).tolist(),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="the JSON file to write")
    output = parser.parse_args().output
    with ProcessPoolExecutor() as pool:
        write_json(output, {"format": FORMAT, "shops": list(pool.map(reference, SHOP_NAMES))})
