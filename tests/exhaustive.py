"""Tiny shops whose times all lie on whole hours, and every schedule of them, waiting included.

For a fixed order the cost is piecewise linear in the starts, with kinks and limits only on whole hours, so an optimum
lies on whole hours too.
"""

import itertools

import numpy as np

from fjsp_gym import BrokenRule, Instance, Schedule, check

HORIZON = 7


def tiny_shop(seed):
    rng = np.random.default_rng(seed)
    lengths = [[2, 1], [1, 1, 1], [3], [1, 2]][seed % 4]
    machines = 1 + (seed % 5 > 0)

    def machine(k):
        speeds = [1, 2] if k == 0 and rng.random() < 0.5 else [1]
        return {
            "speeds": speeds,
            "power": rng.integers(1, 9, len(speeds)).tolist(),
            "idle_power": int(rng.choice([0, 1, 4])),
            "setup_power": int(rng.choice([0, 3])),
            "setup_times": rng.integers(0, 2, (len(lengths),) * 2).tolist() if rng.random() < 0.6 else None,
        }

    shop = [machine(k) for k in range(machines)]

    def option(k):
        time = int(rng.choice([0, 2, 2, 2] if len(shop[k]["speeds"]) > 1 else [0, 1, 1, 1, 2]))
        return {"machine": int(k), "time": time, "load": float(rng.choice([0.5, 1]))}

    def operation():
        return {"options": [option(k) for k in rng.permutation(machines)[: rng.integers(1, 3)]]}

    return Instance.from_dict(
        {
            "machines": shop,
            "jobs": [
                {"release": int(rng.random() < 0.3), "operations": [operation() for _ in range(n)]} for n in lengths
            ],
            "transport": {"power": 2, "times": rng.integers(0, 2, (machines, machines)).tolist()},
            "idle_from": str(rng.choice(["zero", "first-operation"])),
            "tariff": {"starts": [0, 1, 3], "prices": rng.integers(-3, 8, 3).tolist(), "end": 5, "repeat": True},
        }
    )


def all_points(shop):
    """The makespan and cost of every feasible schedule that ends by HORIZON."""
    choices = [
        [
            (option.machine, level, start)
            for option in operation.options
            for level, speed in enumerate(shop.machines[option.machine].speeds)
            for start in range(HORIZON + 1 - int(option.time / speed))
        ]
        for operation in shop.operations
    ]
    has_instants = any(option.time == 0 for operation in shop.operations for option in operation.options)
    jobs = [j for j, job in enumerate(shop.jobs) for _ in job.operations]
    chained = [op for op in range(1, len(jobs)) if jobs[op] == jobs[op - 1]]
    orders = [
        each for each in itertools.permutations(range(len(jobs))) if all(each[op - 1] < each[op] for op in chained)
    ]
    points = set()
    for placing in itertools.product(*choices):
        machine, speed, start = zip(*placing, strict=True)
        if all(start[op - 1] <= start[op] for op in chained):
            for order in orders if has_instants and len(set(start)) < len(start) else [None]:
                try:
                    audit = check(shop, Schedule(machine=machine, speed=speed, start=start, order=order))
                except BrokenRule:
                    continue
                points.add((audit.makespan, audit.cost))
    return np.array(sorted(points))
