"""The MILP beside the heuristics: the paper's Table IV, and how near the default solver comes to proven optima."""

import argparse
from concurrent.futures import ProcessPoolExecutor

import moocore
import numpy as np

from fjsp_agents import scaled_hypervolumes, solve
from fjsp_gym import INSTANCE_GROUPS, GeneratorSettings, Instance, Tariff, generate


def table_row(name: str, seconds: float) -> str:
    """Each solver gets one core. The MILP gets no help from the heuristic, and `seconds` per weight."""
    common = {"workers": 1, "bound": False}
    exact = solve(
        name, algorithm="milp", seconds=9 * seconds, settings={"sweep": "weights", "heuristic": False}, **common
    )
    fronts = [
        exact.points,
        *(solve(name, algorithm=each, seconds=seconds, **common).points for each in ("eda-dqn", "eda-dqn-plus")),
    ]
    highest = np.vstack(fronts).max(axis=0)  # eq. 56
    reference = moocore.filter_dominated(np.vstack(fronts)) / highest
    volumes = [f"{moocore.hypervolume(front / highest, ref=[3, 3]):.3f}" for front in fronts]
    distances = [f"{moocore.igd(front / highest, ref=reference):.3f}" for front in fronts]
    scaled = [f"{volume:.2f}" for volume in scaled_hypervolumes(fronts)]
    proven = sum(point["status"] == "optimal" for point in exact.details["points"])
    return "| " + " | ".join([name, *(" / ".join(each) for each in (volumes, distances, scaled)), str(proven)]) + " |"


def table(seconds: float) -> None:
    print("| Instance | HV | IGD | Scaled HV | Weights proven |  (each as MILP / eda-dqn / default)")
    names = INSTANCE_GROUPS["exact"]
    with ProcessPoolExecutor() as pool:
        print("\n".join(pool.map(table_row, names, [seconds] * len(names))))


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
    parser.add_argument("benchmark", choices=["table", "optima"])
    parser.add_argument("--seconds", type=float, default=2, help="per solve of the MILP")
    arguments = parser.parse_args()
    {"table": table, "optima": optima}[arguments.benchmark](arguments.seconds)
