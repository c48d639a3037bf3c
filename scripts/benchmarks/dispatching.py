"""What the learned policies gain, on shops that no preset trains on. Run nothing else beside it."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import yardsticks
from scipy import stats

from fjsp_agents import scaled_hypervolumes, solve
from fjsp_gym import Instance, load_instance

RULES = ("spt", "mwkr", "mor", "fifo", "least-energy")
GENERATED = ("10J5M@7", "20J8M@7", "30J5M@7", "50J8M@7", "60J10M@7", "80J5M@7", "100J8M@7", "200J10M@7")


def excess(ours: np.ndarray, theirs: np.ndarray) -> float:
    """By what share our least cost exceeds theirs, summed over the deadlines that both fronts meet."""
    deadlines = np.linspace(max(ours[0, 0], theirs[0, 0]), max(ours[-1, 0], theirs[-1, 0]), 1000)
    our_costs, their_costs = (yardsticks.least_costs(each, deadlines) for each in (ours, theirs))
    return float((our_costs - their_costs).sum() / np.abs(their_costs).sum())


def factor_to_reach(shortfalls: list[float], factors: tuple[float, ...]) -> str:
    """At what multiple of the time a falling shortfall reaches 0, interpolated on a logarithmic scale."""
    for n, shortfall in enumerate(shortfalls):
        if shortfall <= 0:
            if n == 0:
                return f"at most {factors[0]:g} times"
            factor = np.exp(np.interp(0, [shortfall, shortfalls[n - 1]], np.log([factors[n], factors[n - 1]])))
            return f"{factor:.1f} times"
    return f"more than {factors[-1]:g} times"


def short(options: argparse.Namespace) -> None:
    """The default solver in 1 s, against the same without dispatching in up to 20 s."""
    factors = (1, 4, 20)
    for name in options.names or ["50J8M@7", "200J10M@7", "500J10M@7", "1000J10M@7"]:
        shop = load_instance(name)
        ours, alone = solve(shop, seconds=1), solve(shop, seconds=1, algorithm="dispatch")
        theirs = [solve(shop, seconds=seconds, settings={"dispatch": False}) for seconds in factors]
        print(
            f"{name}: above 20 s without dispatching: in 1 s {excess(ours.points, theirs[-1].points):+.1%}, "
            f"dispatch alone {excess(alone.points, theirs[-1].points):+.1%}, "
            f"without it {excess(theirs[0].points, theirs[-1].points):+.1%}; fastest {ours.fastest.makespan:.1f} h "
            f"against {theirs[-1].fastest.makespan:.1f} h; took {ours.seconds:.2f} s; without it that quality takes "
            f"{factor_to_reach([excess(each.points, ours.points) for each in theirs], factors)} as long",
            flush=True,
        )


def capacity(options: argparse.Namespace) -> None:
    """Dispatching alone against the capacity LP, at five deadlines."""
    for name in options.names or ["100J5M@7", "100J10M@7", "150J8M@7", "200J10M@7", "500J10M@7"]:
        shop = load_instance(name)
        points, deadlines = solve(shop, algorithm="dispatch", seconds=1).points, yardsticks.standard_deadlines(shop)
        gaps = (
            yardsticks.least_costs(points, deadlines) / [yardsticks.capacity_lp(shop, each) for each in deadlines] - 1
        )
        print(f"{name}: {gaps.mean():.1%} over the LP; by deadline {np.round(100 * gaps, 1).tolist()}", flush=True)


def makespan(options: argparse.Namespace) -> None:
    """Dispatching alone against the best known makespans of mk01-10."""
    best, gaps = yardsticks.best_known(options.data), []
    for name in [f"brandimarte/mk{n:02}" for n in range(1, 11)]:
        result = solve(options.data / f"fjsp/{name}.fjs", algorithm="dispatch", objective="makespan", seconds=1)
        gaps.append(result.fastest.makespan / best[name] - 1)
    print(f"mean gap {np.mean(gaps):.1%}; each {np.round(100 * np.array(gaps), 1).tolist()}")


def fronts_of(shop: Instance, runs: list[dict]) -> list[np.ndarray]:
    return [solve(shop, workers=1, bound=False, **arguments).points for arguments in runs]


def held_out_shops(data: Path) -> dict[str, list[Instance]]:
    market = [f"mk{n:02}" for n in range(1, 16)]
    real = {name: yardsticks.market_instance(data, f"brandimarte/{name}") for name in market}
    behnke = [data / f"fjsp/behnke/behnke{n}.fjs" for n in (6, 11, 16, 26, 31, 36, 46, 51)]
    return {
        "generated": [load_instance(name) for name in GENERATED],
        "generated, real prices": [load_instance(name).replace(tariff=real["mk01"].tariff) for name in GENERATED],
        "Behnke, the paper's energy": [load_instance(path, energy="paper") for path in behnke],
        "Brandimarte, real prices": list(real.values()),
    }


def rules(options: argparse.Namespace) -> None:
    """Some dispatching policies against the tuned linear rule and the classic ones, in equal time on one core each."""
    ours, rivals = options.names or ["dispatch"], ["linear", *RULES]
    runs = [{"algorithm": "dispatch", "policy": policy, "seconds": options.seconds or 0.5} for policy in ours + rivals]
    groups = held_out_shops(options.data)
    with ProcessPoolExecutor() as pool:
        futures = [pool.submit(fronts_of, shop, runs) for shops in groups.values() for shop in shops]
        fronts = [dict(zip(ours + rivals, future.result(), strict=True)) for future in futures]
    group = np.repeat(list(groups), [len(shops) for shops in groups.values()])
    for policy in ours:
        for rival in rivals:
            savings = np.array([-excess(each[policy], each[rival]) for each in fronts])
            half = stats.t.ppf(0.975, len(savings) - 1) * stats.sem(savings)
            print(
                f"{policy} saves {savings.mean():.1%} ± {half:.1%} on {rival}, "
                f"p = {stats.wilcoxon(savings).pvalue:.1g}, "
                f"cheaper on {(savings > 0).sum()} of {len(savings)}; "
                + ", ".join(f"{name} {savings[group == name].mean():.1%}" for name in groups)
            )


def choosers(options: argparse.Namespace) -> None:
    """The time that each of the two searches needs under random choice to match its shipped policy, on one core."""
    factors, seconds = (0.7, 1, 1.4, 2, 3), options.seconds or 1
    names = options.names or ["50J8M@7", "80J5M@7", "100J8M@7", "200J10M@7"]
    with ProcessPoolExecutor() as pool:
        for algorithm in options.algorithm or ("eda-dqn", "eda-dqn-plus"):
            runs = [{"seconds": seconds}, *({"seconds": factor * seconds, "policy": "random"} for factor in factors)]
            futures = [
                pool.submit(
                    fronts_of, load_instance(name), [run | {"algorithm": algorithm, "seed": seed} for run in runs]
                )
                for name in names
                for seed in range(2)
            ]
            volumes = np.array([scaled_hypervolumes(future.result()) for future in futures])
            gains = volumes[:, :1] / volumes[:, 1:] - 1
            print(
                f"{algorithm}: in equal time the policy gains {gains[:, factors.index(1)].mean():+.2%}; random choice "
                f"takes {factor_to_reach(gains.mean(axis=0).tolist(), factors)} as long",
                flush=True,
            )


def rates(options: argparse.Namespace) -> None:
    """The evaluations per second of eda-dqn under its shipped policy, over those under random choice."""
    for name in options.names or ["10J5M@7", "50J8M@7", "200J10M@7"]:
        shop, arguments = load_instance(name), {"algorithm": "eda-dqn", "seconds": 0.5, "bound": False}
        counts = [
            [solve(shop, policy=each, seed=seed, **arguments).evaluations for each in ("shipped", "random")]
            for seed in range(5)
        ]
        print(f"{name}: {np.median(np.divide(*np.transpose(counts))):.2f}", flush=True)


if __name__ == "__main__":
    benchmarks = {each.__name__: each for each in (short, capacity, makespan, rules, choosers, rates)}
    parser = argparse.ArgumentParser(description=__doc__, epilog=yardsticks.__doc__)
    parser.add_argument("benchmark", choices=benchmarks)
    parser.add_argument("names", nargs="*", help="shops; or for rules, policies")
    parser.add_argument("--data", type=Path, default=Path("data"), help="the folder of public instances")
    parser.add_argument("--seconds", type=float, help="per run, for rules and choosers")
    parser.add_argument("--algorithm", action="append", help="for choosers")
    arguments = parser.parse_intermixed_args()
    benchmarks[arguments.benchmark](arguments)
