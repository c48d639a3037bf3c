"""The default solver against its yardsticks. Each run uses every core, so run nothing else beside it."""

import argparse
import json
from pathlib import Path

import numpy as np
import yardsticks

from fjsp_agents import SEARCH_ACTION_NAMES, Result, solve
from fjsp_gym import Instance, Tariff, check, load_instance, load_tariff

ROOT = Path(__file__).parents[2]
RECORDS = ROOT / "records"
LARGE_SAMPLES = {
    "naderi": [f"naderi/naderi{n:02}" for n in (7, 23, 39, 55, 71, 87, 95)],
    "job shops": [f"jobshop/{name}" for name in ("ta11js", "ta31js", "ta41js", "ta61js", "dmu15", "dmu45", "dmu75")],
    "plant": ["jobshop/bel01", "jobshop/bel07"],
    "setups": [f"setups/oddla{n:02}" for n in (7, 11, 13, 15, 19)],
}
SOURCES = {
    "naderi": "https://github.com/PyJobShop/Experiments at commit 754bb11",
    "setups": "Zhang et al., NS4S, IJCAI 2025; https://github.com/Zoommy/NS4S at commit e98e241",
    "others": "https://github.com/ScheduleOpt/benchmarks at commit 79f0edc",
}


def checked(instance: Instance, **arguments: object) -> Result:
    result = solve(instance, **arguments)
    for schedule in result.front:
        check(instance, schedule)
    return result


def makespan(options: argparse.Namespace) -> None:
    """The gap to the best known makespan. Names are families, such as barnes, or FAMILY/NAME."""
    best, gaps = yardsticks.best_known(options.data), {}
    for wanted in options.names or ["brandimarte"]:
        for name in [name for name in best if wanted in (name, name.split("/")[0])][:: options.every]:
            instance = load_instance(options.data / f"fjsp/{name}.fjs")
            result = checked(instance, objective="makespan", seconds=options.seconds or 10)
            keep(options, options.data / f"fjsp/{name}.fjs", result, best[name])
            gaps.setdefault(wanted, []).append(result.fastest.makespan / best[name] - 1)
            print(f"{name}: {result.fastest.makespan:g}, best known {best[name]:g}, {result.seconds:.1f} s", flush=True)
    for wanted, values in [*gaps.items(), ("all", sum(gaps.values(), []))]:  # noqa: RUF017
        print(f"{wanted}: mean gap {np.mean(values):.2%} over {len(values)} instances")


def large(options: argparse.Namespace) -> None:
    """The gap to the best known makespan on samples of the large public sets, or on some shops by FAMILY/NAME."""
    shops = yardsticks.large_shops(options.data)
    for sample, names in ({"named": options.names} if options.names else LARGE_SAMPLES).items():
        gaps = []
        for name in names:
            path, best = shops[name]
            result = checked(load_instance(path), objective="makespan", seconds=options.seconds or 10)
            gaps.append(result.fastest.makespan / best - 1)
            print(f"{name}: {result.fastest.makespan:g}, best known {best:g}", flush=True)
            keep(options, path, result, best)
        print(f"{sample}: mean gap {np.mean(gaps):.2%}")


def keep(options: argparse.Namespace, path: Path, result: Result, published: float) -> None:
    """Write a schedule that beats the published makespan and any earlier record."""
    file, found = RECORDS / f"{path.stem}.json", result.fastest
    if options.keep and found.makespan < (json.loads(file.read_text())["makespan"] if file.exists() else published):
        record = {
            "file": path.relative_to(options.data).as_posix(),
            "makespan": found.makespan,
            "published": published,
            "source": SOURCES.get(path.parent.name, SOURCES["others"]),
            "machine": found.machine,
            "start": [round(start) for start in found.start],
        }
        file.write_text(json.dumps(record, separators=(",", ":")) + "\n")


def fronts(options: argparse.Namespace) -> None:
    """The excess cost at the points of the exact fronts of Gaggero et al. Names are their numbers."""
    means = []
    for name in options.names or map(str, (9, 19, 29, 39, 49, 59, 69, 75, 89)):
        instance, exact = yardsticks.parallel_machines(options.data, name)
        ours = checked(instance, deadline=instance.tariff.end, seconds=options.seconds or 10).points
        gaps = np.minimum(yardsticks.least_costs(ours, exact[:, 0]) / exact[:, 1] - 1, 0.5)
        means.append(gaps.mean())
        print(
            f"{name}, {len(instance.jobs)} jobs: {means[-1]:.2%}; meets {(gaps < 1e-9).sum()} of {len(gaps)}",
            flush=True,
        )
    print(f"mean {np.mean(means):.2%}")


def market(options: argparse.Namespace) -> None:
    """The saving against the fronts that Burmeister et al. published."""
    savings, as_fast = [], 0
    for name in options.names or [f"mk{n:02}" for n in range(1, 16)]:
        theirs = yardsticks.published_points(options.data, name)
        instance = yardsticks.market_instance(options.data, f"brandimarte/{name}")
        ours = checked(instance, deadline=theirs[:, 0].max(), seconds=options.seconds or 60).points
        savings.append(yardsticks.saving(ours, theirs))
        as_fast += ours[0, 0] <= theirs[:, 0].min() + 1e-6
        print(f"{name}: saves {savings[-1]:.1%}; fastest {ours[0, 0]:g} h, theirs {theirs[:, 0].min():g} h", flush=True)
    print(f"mean saving {np.mean(savings):.1%}, least {min(savings):.1%}; as fast on {as_fast} of {len(savings)}")


def bound(options: argparse.Namespace) -> None:
    """The gaps to the capacity LP and to the solver's own bound, at five deadlines."""
    rows = []
    for name in options.names or ["50J8M", "200J10M"]:
        instance = load_instance(name)
        result, deadlines = checked(instance, seconds=options.seconds or 20), yardsticks.standard_deadlines(instance)
        for deadline, cost in zip(deadlines, yardsticks.least_costs(result.points, deadlines), strict=True):
            lp, ours = yardsticks.capacity_lp(instance, deadline), result.cost_bound(deadline)
            rows.append((cost / lp - 1, ours / lp, cost / ours - 1))
            print(
                "{} by hour {:.0f}: {:.1%} over the LP; bound {:.1%} of the LP; certified {:.1%}".format(
                    name, deadline, *rows[-1]
                )
            )
    gaps, ratios, certified = np.transpose(rows)
    print(
        f"mean {gaps.mean():.1%} over the LP; bound at least {ratios.min():.1%} of it; certified {certified.mean():.1%}"
    )


def parts(options: argparse.Namespace) -> None:
    """What each group of operators contributes: the cost's rise when a uniform choice has to do without it."""
    groups = {
        "all": (),
        "the paper's nine": SEARCH_ACTION_NAMES[:9],
        "reroute, rebuild": ("reroute", "rebuild"),
        "polish, anneal, melt": ("polish", "anneal", "melt"),
        "reinsert": ("reinsert",),
        "pace, stretch, squeeze": ("pace", "stretch", "squeeze"),
        "resample": ("resample",),
    }
    shops = [(load_instance(name), None) for name in ("10J5M", "100J10M")]
    shops.append((yardsticks.market_instance(options.data, "brandimarte/mk10"), 480))
    for instance, deadline in shops:
        budget, costs = {"evaluations": int(1e8 / len(instance.operations)), "deadline": deadline}, {}
        for group, left_out in groups.items():
            mix = {name: 1 for name in SEARCH_ACTION_NAMES if name not in left_out}
            costs[group] = [solve(instance, settings={"mix": mix}, seed=seed, **budget).points for seed in range(2)]
        fronts = [front for runs in costs.values() for front in runs]
        deadlines = np.linspace(max(front[0, 0] for front in fronts), max(front[-1, 0] for front in fronts), 500)
        means = {
            group: np.mean([yardsticks.least_costs(run, deadlines) for run in runs]) for group, runs in costs.items()
        }
        print(instance.name, {group: f"{mean / means['all'] - 1:+.1%}" for group, mean in means.items()}, flush=True)


def limits(options: argparse.Namespace) -> None:
    """Short budgets, large shops, long price files and the example shop."""
    large = load_instance("200J10M")
    quarters = np.arange(365 * 96)
    prices = 7 + 2 * np.sin(quarters * np.pi / 48) + np.random.default_rng(0).normal(0, 0.5, len(quarters))
    year = Tariff(starts=(quarters / 4).tolist(), prices=prices.tolist(), end=8760)
    example = load_instance(
        ROOT / "examples/pump-works", tariff=load_tariff(ROOT / "examples/prices.csv", start="2024-04-08 06:00")
    )
    plain = example.replace(
        grid=None,
        machines=[each.replace(off_shift=(), downtime=(), restart=None) for each in example.machines],
        jobs=[each.replace(due=None, late_cost=None) for each in example.jobs],
    )
    cases = {
        "200J10M in 1 s": (large, 1),
        "200J10M in 5 s": (large, 5),
        "the same with a year of quarter-hour prices": (large.replace(tariff=year), 5),
        "1000J10M in 20 s": (load_instance("1000J10M"), 20),
        "the example shop in 10 s": (example, 10),
        "the same without shifts, restarts and due dates": (plain, 10),
    }
    for label, (instance, seconds) in cases.items():
        result = solve(instance, seconds=seconds)
        print(
            f"{label}: took {result.seconds:.2f} s for {result.evaluations:,} evaluations and "
            f"{len(result.front)} schedules;"
        )
        print(f"  median certified gap {np.median([result.gap(each) for each in result.front]):.1%}", flush=True)


if __name__ == "__main__":
    benchmarks = {each.__name__: each for each in (makespan, large, fronts, market, bound, parts, limits)}
    parser = argparse.ArgumentParser(description=__doc__, epilog=yardsticks.__doc__)
    parser.add_argument("benchmark", choices=benchmarks)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--data", type=Path, default=Path("data"), help="the folder of public instances")
    parser.add_argument("--seconds", type=float, help="per run")
    parser.add_argument("--every", type=int, default=1, help="take every n-th instance of a family")
    parser.add_argument("--keep", action="store_true", help="write schedules that beat the best known into records/")
    arguments = parser.parse_intermixed_args()
    benchmarks[arguments.benchmark](arguments)
