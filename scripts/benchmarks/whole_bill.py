"""The solver under a power limit, a demand charge and own generation. Run nothing else beside it."""

import argparse
import csv
import json
import statistics
from collections import defaultdict
from pathlib import Path

import numpy as np
import yardsticks

from fjsp_agents import solve
from fjsp_gym import Instance, Profile, Schedule, Site, load_instance
from fjsp_gym.problem.checker import audit_unstated

SHOPS = ("10J5M@7", "30J8M@7", "50J8M@7", "200J10M@7")


def solar_roof(peak: float) -> Profile:
    """A clear day, from 06:00 to 20:00."""
    hours = np.arange(96) / 4
    power = peak * np.sin(np.pi * np.clip((hours + 0.125 - 6) / 14, 0, 1)) ** 2
    return Profile(starts=hours.tolist(), power=power.round(3).tolist(), end=24, repeat=True)


def limit(options: argparse.Namespace) -> None:
    """Makespans under a cap per meter interval, against the proven ones of Módos et al."""
    folder, gaps = options.data / "power_limits", []
    for row in list(csv.DictReader((folder / "bounds.csv").read_text().splitlines()))[:: options.every]:
        data = json.loads((folder / row["file"]).read_text())
        runs, width = [job["Operations"][0] for job in data["Jobs"]], data["LengthMeteringInterval"]
        jobs = [
            {
                "operations": [
                    {
                        "options": [
                            {
                                "machine": each["MachineIndex"],
                                "time": each["ProcessingTime"],
                                "load": each["PowerConsumption"],
                            }
                        ]
                    }
                ]
            }
            for each in runs
        ]
        site = Site(interval=width, limit=data["EnergyLimit"] / width)
        shop = Instance.from_dict(
            {"machines": [{"power": [1]}] * data["NumMachines"], "jobs": jobs, "grid": 1, "site": site}
        )
        gaps.append(
            solve(shop, objective="makespan", seconds=options.seconds or 5).fastest.makespan / float(row["optimum"]) - 1
        )
    print(
        f"mean gap {np.mean(gaps):.2%}, {gaps.count(0)} of {len(gaps)} optimal; "
        f"{np.round(100 * np.array(gaps), 1).tolist()}"
    )


def bill(options: argparse.Namespace) -> None:
    """The whole bill against that of a plan that ignores the site, at the same deadline.

    The lower demand charge is a third of that plan's bill, and the higher about a third of the bill of the plan that
    minds it. The roof's highest power is the first plan's mean draw.
    """
    savings = defaultdict(list)
    for name in SHOPS:
        shop = load_instance(name)
        for deadline in yardsticks.standard_deadlines(shop)[2::2]:
            arguments = {"objective": "cost", "deadline": deadline, "seconds": options.seconds or 5}
            plain = solve(shop, **arguments)
            times = Schedule.from_dict({key: getattr(plain.cheapest, key) for key in ("machine", "speed", "start")})
            charge = plain.cheapest.cost / 2 / plain.peak[0]
            sites = {
                "lower charge": Site(demand_charge=charge),
                "higher charge": Site(demand_charge=1.6 * charge),
                "solar roof": Site(generation=solar_roof(plain.energy[0] / deadline), export_price=1),
            }
            for label, site in sites.items():
                ignoring, result = (
                    audit_unstated(shop.replace(site=site), times),
                    solve(shop.replace(site=site), **arguments),
                )
                savings[label].append(1 - result.cheapest.cost / ignoring.cost)
                share = site.demand_charge * result.peak[0] / result.cheapest.cost
                print(
                    f"{name} by hour {deadline:.0f}, {label}: saves {savings[label][-1]:.1%}; peak {ignoring.peak:.0f} "
                    f"to {result.peak[0]:.0f} kW, {share:.0%} of the bill; gap {result.gap(result.cheapest):.0%}",
                    flush=True,
                )
    print({label: f"{np.mean(each):.1%}" for label, each in savings.items()})


def rates(options: argparse.Namespace) -> None:
    """Evaluations per second with a limit, a charge and a roof, over those of the plain shop."""

    def rate(shop: Instance, algorithm: str) -> float:
        result = solve(shop, algorithm=algorithm, seconds=options.seconds or 0.7, bound=False)
        return result.evaluations / result.seconds

    for shop in map(load_instance, SHOPS[2:]):
        top = sum(max(machine.power) for machine in shop.machines)
        metered = shop.replace(
            site=Site(limit=0.7 * top, demand_charge=50, base_load=10, generation=solar_roof(0.1 * top))
        )
        ratios = {
            each: statistics.median(rate(metered, each) / rate(shop, each) for _ in range(3))
            for each in ("eda-dqn-plus", "eda-dqn")
        }
        print(f"{shop.name}: " + ", ".join(f"{each} {ratio:.2f}" for each, ratio in ratios.items()), flush=True)


if __name__ == "__main__":
    benchmarks = {each.__name__: each for each in (limit, bill, rates)}
    parser = argparse.ArgumentParser(description=__doc__, epilog=yardsticks.__doc__)
    parser.add_argument("benchmark", choices=benchmarks)
    parser.add_argument("--data", type=Path, default=Path("data"), help="the folder of public instances")
    parser.add_argument("--seconds", type=float, help="per run")
    parser.add_argument("--every", type=int, default=1, help="take every so many instances")
    arguments = parser.parse_args()
    benchmarks[arguments.benchmark](arguments)
