"""The solver under calendars and orders. Run nothing else beside it."""

import argparse
import statistics
import time
from pathlib import Path

import gymnasium as gym
import numpy as np
import yardsticks

from fjsp_agents import replan, solve
from fjsp_agents.training.shops import working_shop
from fjsp_gym import Instance, Tariff, check, load_instance


def weekday_shifts(hours: float, weeks: int) -> list[list[float]]:
    """The off-shift periods. Hour 0 is a Monday at the start of the first shift."""
    return [[24 * day + hours, 24 * (day + (3 if day % 7 == 4 else 1))] for day in range(7 * weeks) if day % 7 < 5]


def with_machines(shop: Instance, **rules: object) -> Instance:
    return shop.replace(machines=[machine.replace(**rules) for machine in shop.machines])


def shifts(options: argparse.Namespace) -> None:
    """Makespans when a third of the machines never close, and the others work 16 or 8 hours on weekdays."""
    for name, rule in zip(("04", "07", "09", "06", "10", "13"), ["pause"] * 3 + ["finish-before"] * 3, strict=True):
        shop = load_instance(options.data / f"fjsp/brandimarte/mk{name}.fjs", time_unit="15min")
        machines = [
            machine.replace(off_shift=weekday_shifts(hours, 3), at_shift_end=rule)
            if (hours := (0, 16, 8)[k % 3])
            else machine
            for k, machine in enumerate(shop.machines)
        ]
        result = solve(shop.replace(machines=machines), objective="makespan", seconds=options.seconds or 10)
        print(f"mk{name}, {rule}: {result.fastest.makespan:g} h, bound {result.makespan_bound:.4g}", flush=True)


def lateness(options: argparse.Namespace) -> None:
    """Weighted tardiness with free power, weights of 4, 2 and 1, and due dates at 1.3 times a job's length."""
    for name in ("sdata/la17", "edata/la21", "edata/la19", "rdata/la25", "rdata/la27", "edata/la37"):
        shop = with_machines(load_instance(options.data / f"fjsp/hurink_{name}.fjs"), power=[0])
        jobs = [
            job.replace(
                due=13 * sum(min(option.time for option in each.options) for each in job.operations) // 10,
                late_cost=4 if n < 0.2 * len(shop.jobs) else 2 if n < 0.8 * len(shop.jobs) else 1,
            )
            for n, job in enumerate(shop.jobs)
        ]
        result = solve(shop.replace(jobs=jobs), objective="cost", seconds=options.seconds or 10)
        print(f"{name}: {result.cheapest.cost:g}", flush=True)


def common(options: argparse.Namespace) -> None:
    """Two shifts on weekdays for all, against the same shop with the closed hours cut out of its tariff."""
    for name in ("10J5M@7", "50J8M@7", "200J10M@7"):
        shop = load_instance(name).replace(transport=None)  # which would go on in closed hours
        closing = with_machines(shop, off_shift=weekday_shifts(16, 30))
        cut = shop.replace(tariff=Tariff(starts=[0, 7, 11], prices=[5, 8, 10], end=16, repeat=True))
        theirs = solve(cut, seconds=options.seconds or 5)
        weeks, rest = divmod(theirs.details["horizon"], 80)
        points = solve(
            closing, seconds=options.seconds or 5, deadline=168 * weeks + 24 * (rest // 16) + rest % 16
        ).points
        weeks, rest = np.divmod(points[:, 0], 168)
        points[:, 0] = 80 * weeks + 16 * (rest // 24) + rest % 24
        deadlines = np.linspace(max(points[0, 0], theirs.fastest.makespan), theirs.details["horizon"], 1000)
        costs = [yardsticks.least_costs(each, deadlines).sum() for each in (points, theirs.points)]
        print(
            f"{name}: cost {costs[0] / costs[1] - 1:+.2%}, makespan {points[0, 0] / theirs.fastest.makespan - 1:+.2%}",
            flush=True,
        )


def with_every_rule(shop: Instance, weeks: int = 53) -> Instance:
    rules = ("pause", "pause", "finish-before", "run-on")
    machines = [
        machine.replace(
            off_shift=weekday_shifts(16 + k % 2, weeks),
            downtime=[[30 + k, 33 + k]],
            at_shift_end=rules[k % 4],
            restart={"time": 0.5, "power": 2},
        )
        for k, machine in enumerate(shop.machines)
    ]
    span = 3 * sum(each.options[0].time for each in shop.operations) / len(machines) + 72
    jobs = [
        job.replace(due=span * (0.4 + 0.6 * n / len(shop.jobs)), late_cost=5 if n % 2 else None)
        for n, job in enumerate(shop.jobs)
    ]
    first, *rest = jobs[0].operations
    jobs[0] = jobs[0].replace(
        operations=[first.replace(fixed={"machine": first.options[0].machine, "start": 0}), *rest]
    )
    return shop.replace(machines=machines, jobs=jobs, now=1, grid=1 / 12)


def rates(options: argparse.Namespace) -> None:
    """Evaluations per second with every rule in use, over those of the plain shop; and a year of shifts over a week."""

    def ratio(ours: Instance, theirs: Instance, algorithm: str) -> float:
        def rate(shop: Instance) -> float:
            result = solve(shop, algorithm=algorithm, seconds=options.seconds or 0.7, bound=False)
            return result.evaluations / result.seconds

        return statistics.median(rate(ours) / rate(theirs) for _ in range(3))

    algorithms = ("eda-dqn-plus", "eda-dqn", "dispatch")
    for shop in map(load_instance, ("50J8M@7", "200J10M@7")):
        print(
            f"{shop.name}: "
            + ", ".join(f"{each} {ratio(with_every_rule(shop), shop, each):.2f}" for each in algorithms),
            flush=True,
        )
    wide = load_instance("30J200M@7")
    year, week = (
        wide.replace(
            machines=[each.replace(off_shift=weekday_shifts(8 + k / 25, weeks)) for k, each in enumerate(wide.machines)]
        )
        for weeks in (53, 1)
    )
    print(f"200 calendars of a year over those of a week: {ratio(year, week, algorithms[0]):.2f}")
    gym.make("FJSPTou-v0", instance=week).reset()  # loads the kernels
    for label, shop in (("year", year), ("week", week)):
        began = time.perf_counter()
        gym.make("FJSPTou-v0", instance=Instance.from_dict(shop.to_dict())).reset()
        print(f"loading a {label}: {time.perf_counter() - began:.2f} s")


def policies(options: argparse.Namespace) -> None:
    """The shipped dispatching policy against others, in equal work, on shops with calendars and orders."""
    shops = [with_every_rule(load_instance(f"{size}@7")) for size in ("20J5M", "30J8M", "50J8M", "80J5M", "100J10M")]
    shops = [
        shop.replace(
            jobs=[job.replace(due=job.due * share, late_cost=20 * (1 + n % 3)) for n, job in enumerate(shop.jobs)]
        )
        for shop in shops
        for share in (0.2, 0.4, 0.8)
    ]

    unseen = [working_shop(number) for number in range(5000, 5060)]  # the presets draw the first 400

    def figures(policy: str, shops: list[Instance]) -> np.ndarray:
        arguments = {"algorithm": "dispatch", "objective": "cost", "evaluations": 10_000, "bound": False}
        schedules = [solve(shop, policy=policy, **arguments).cheapest for shop in shops]
        return np.array([(each.cost, each.late) for each in schedules]).T

    for label, group in (("the paper's shops with every rule", shops), ("unseen shops of the training mix", unseen)):
        ours, our_late = figures("dispatch", group)
        for rival in [*options.rival, "linear", "spt", "fifo"]:
            theirs, late = figures(rival, group)
            savings = ((theirs - ours) / np.abs(theirs))[(late == 0) & (our_late == 0)]
            print(
                f"{label}: {np.median(savings):.1%} cheaper than {rival} in the median, on {(savings > 0).sum()} of "
                f"{len(savings)}; late on {(our_late > 0).sum()} against {(late > 0).sum()}",
                flush=True,
            )


def breakdown(options: argparse.Namespace) -> None:
    """Replanning 200 jobs when a machine fails for a day."""
    plan = solve(with_machines(load_instance("200J10M@7"), off_shift=weekday_shifts(16, 53)), seconds=5)
    replan(plan, 50, evaluations=1)
    for down in ([], ["3=74"]):
        began = time.perf_counter()
        new = replan(plan, 50, down=down, seconds=options.seconds or 0.7)
        seconds, found = time.perf_counter() - began, new.details["replan"]
        check(new.instance, new.recommended)
        left = sum(each.fixed is None for each in new.instance.operations)
        saving = found["saving"] / found["kept"]["cost"]
        print(f"down {down}: {seconds:.2f} s in all, {len(found['moved'])} of {left} move, saving {saving:.1%}")


if __name__ == "__main__":
    benchmarks = {each.__name__: each for each in (shifts, lateness, common, rates, policies, breakdown)}
    parser = argparse.ArgumentParser(description=__doc__, epilog=yardsticks.__doc__)
    parser.add_argument("benchmark", choices=benchmarks)
    parser.add_argument("--data", type=Path, default=Path("data"), help="the folder of public instances")
    parser.add_argument("--seconds", type=float, help="per run")
    parser.add_argument("--rival", action="append", default=[], help="a further dispatching policy")
    arguments = parser.parse_args()
    benchmarks[arguments.benchmark](arguments)
