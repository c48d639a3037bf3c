"""Policies inside a solver, at equal work and paired seeds, on instances that no preset trains on."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import yardsticks
from scipy import stats

from fjsp_agents import scaled_hypervolumes, solve
from fjsp_gym import Instance, load_instance

SMALL = ("10J5M@7", "10J10M@7", "20J5M@7", "20J8M@7")
LARGE = ("50J8M@7", "60J10M@7", "80J5M@7", "100J8M@7", "150J10M@7", "200J10M@7")
MIXED = ("10J8M@8", "30J5M@8", "50J8M@8", "150J10M@8")
PUBLIC = ("brandimarte/mk02", "brandimarte/mk06", "brandimarte/mk09", "brandimarte/mk13")
PUBLIC_LARGE = ("behnke/behnke11", "behnke/behnke16", "behnke/behnke31", "behnke/behnke36")


def run(instance: Instance, arguments: dict) -> np.ndarray:
    return solve(instance, workers=1, bound=False, **arguments).points


def volumes(cases: list[tuple[Instance, dict]], policies: list, seeds: range) -> np.ndarray:
    """Scaled hypervolumes as [case and seed, policy]. A policy may also be a dictionary of arguments."""
    rows, choices = [], [each if isinstance(each, dict) else {"policy": each} for each in policies]
    with ProcessPoolExecutor() as pool:
        runs = [
            [pool.submit(run, instance, arguments | choice | {"seed": seed}) for seed in seeds for choice in choices]
            for instance, arguments in cases
        ]
        for futures in runs:
            rows.extend(scaled_hypervolumes([each.result() for each in futures]).reshape(len(seeds), -1))
    return np.array(rows)


def report(title: str, table: np.ndarray, policies: list[str], baselines: int) -> None:
    print(
        f"{title}: {len(table)} pairs; mean scaled hypervolume",
        dict(zip(policies, table.mean(axis=0).round(4).tolist(), strict=True)),
    )
    for ours in range(1, len(policies)):
        for theirs in range(min(baselines, ours)):
            gains = table[:, ours] / table[:, theirs] - 1
            half = stats.t.ppf(0.975, len(gains) - 1) * stats.sem(gains)
            p = stats.wilcoxon(table[:, ours], table[:, theirs]).pvalue
            print(
                f"  {policies[ours]} over {policies[theirs]}: {gains.mean():+.2%} ± {half:.2%}, p = {p:.2g}", flush=True
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("algorithm", choices=["eda-dqn", "eda-dqn-plus"])
    parser.add_argument("policies", nargs="*", default=["shipped"])
    parser.add_argument("--data", type=Path, help="the folder of public instances; see yardsticks.py")
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--evaluations", type=int, default=150_000, help="for eda-dqn")
    parser.add_argument("--work", type=float, default=1e8, help="for eda-dqn-plus: evaluations times operations")
    parser.add_argument("--large-only", action="store_true")
    options = parser.parse_intermixed_args()
    if options.algorithm == "eda-dqn":
        budget, baselines = {"algorithm": "eda-dqn", "evaluations": options.evaluations}, ["random"]
        groups = {"50 jobs and more": [(load_instance(name), budget) for name in LARGE]}
        if not options.large_only:
            groups["10 and 20 jobs"] = [(load_instance(name), budget) for name in SMALL]
        if options.data:
            for title, names in {"public, 50 jobs and more": PUBLIC_LARGE, "public, up to 30 jobs": PUBLIC}.items():
                paths = [options.data / f"fjsp/{name}.fjs" for name in names]
                groups[title] = [(load_instance(path, energy="paper"), budget) for path in paths]
    else:
        shops, baselines = [(load_instance(name), None) for name in MIXED], ["random", "mix", "bandit"]
        shops += [(yardsticks.market_instance(options.data, name), 400) for name in PUBLIC if options.data]
        groups = {
            "all": [
                (shop, {"evaluations": int(options.work / len(shop.operations)), "deadline": end})
                for shop, end in shops
            ]
        }
    policies = baselines + options.policies
    for title, cases in groups.items():
        report(title, volumes(cases, policies, range(options.seeds)), policies, len(baselines))


if __name__ == "__main__":
    main()
