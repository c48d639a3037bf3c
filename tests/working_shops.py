"""Shops with calendars and orders, and feasible schedules for them that no solver made."""

import numpy as np

from fjsp_gym import Instance, Schedule
from fjsp_gym.problem.activities import ShopRules

# Worked by hand: with the starts 0, 7 and 5, the first machine works 0-8 and 24-25, and the second restarts 6-7 and
# runs on 7-13. That is 9 × 10 + 20 + 6 × 40 = 350 kWh, or 70.00; and one hour late, 3.00.
NIGHTS = [[8, 24], [32, 48]]
BY_HAND = Instance.from_dict(
    {
        "now": 4,
        "grid": 0.25,
        "machines": [
            {"name": "lathe", "power": [10], "idle_power": 2, "off_shift": NIGHTS},
            {
                "name": "furnace",
                "power": [40],
                "idle_power": 8,
                "off_shift": NIGHTS,
                "at_shift_end": "run-on",
                "downtime": [[50, 56]],
                "restart": {"time": 1, "power": 20},
            },
        ],
        "jobs": [
            {
                "name": "gear",
                "due": 40,
                "operations": [
                    {"options": [{"machine": 0, "time": 5}], "fixed": {"machine": 0, "start": 0}},
                    {"options": [{"machine": 1, "time": 6}]},
                ],
            },
            {"name": "shaft", "due": 24, "late_cost": 3, "operations": [{"options": [{"machine": 0, "time": 4}]}]},
        ],
        "tariff": {"starts": [0], "prices": [0.2], "end": 24, "repeat": True},
    }
)
BY_HAND_PLAN = Schedule(machine=[0, 1, 0], speed=[0, 0, 0], start=[0, 7, 5])


def working_shop(seed, jobs=5, machines=3, fixes=True):
    """A random shop that uses each rule with some probability. Its times are quarters, or for odd seeds any."""
    rng = np.random.default_rng(seed)

    def hours(high, *shape):
        drawn = rng.uniform(0, high, shape or None)
        return drawn if seed % 2 else np.rint(4 * drawn) / 4

    def periods(count, apart, long):
        starts = np.cumsum(long + 0.25 + hours(apart, count)) - long - 0.25 * rng.integers(2)
        return np.column_stack([starts, starts + 0.25 + hours(long, count)]).tolist()

    def machine():
        speeds = [[1], [1, 2], [2, 1, 4]][rng.integers(3)]
        rules = {
            "off_shift": periods(12, 10, 6),
            "downtime": periods(2, 30, 4),
            "restart": {"time": hours(1.5), "power": hours(6)},
            "setup_times": hours(1.5, jobs, jobs),
        }
        return {
            "speeds": speeds,
            "power": (np.square(speeds) * (1 + hours(5))).tolist(),
            "idle_power": hours(3),
            "setup_power": hours(3),
            "at_shift_end": str(rng.choice(["pause", "finish-before", "run-on"])),
        } | {key: value for key, value in rules.items() if rng.random() < 0.7}

    def operation():
        eligible = rng.permutation(machines)[: rng.integers(1, machines + 1)].tolist()
        return {"options": [{"machine": k, "time": (0.25 + hours(5)) * (rng.random() > 0.06)} for k in eligible]}

    def job():
        order = [{}, {"due": 20 + hours(25 * jobs / machines)}, {"due": hours(30), "late_cost": hours(40)}][
            rng.integers(3)
        ]
        return {"release": hours(4), "operations": [operation() for _ in range(rng.integers(1, 4))], **order}

    shop = Instance.from_dict(
        {
            "name": f"working-{seed}",
            "machines": [machine() for _ in range(machines)],
            "jobs": [job() for _ in range(jobs)],
            "transport": {"power": 1.5, "times": hours(1, machines, machines)} if rng.random() < 0.6 else None,
            "idle_from": str(rng.choice(["zero", "first-operation"])),
            "grid": [None, None, 0.25, 1 / 3][rng.integers(4)],
            "tariff": {
                "starts": [0, 3, 7.5, 12, 19],
                "prices": rng.integers(-1, 9, 5).tolist(),
                "end": 24,
                "repeat": True,
            },
        }
    )
    if not fixes or rng.random() < 0.4:
        return shop.replace(now=hours(3) * rng.integers(2))
    # What is past is fixed, and so are a few operations to come.
    plan, document = random_plan(shop, rng), shop.to_dict()
    now = float(np.quantile(plan.start, rng.uniform(0, 0.4)))
    for op, each in enumerate(step for order in document["jobs"] for step in order["operations"]):
        if (plan.start[op] < now or rng.random() < 0.15) and min(option["time"] for option in each["options"]) > 0:
            each["fixed"] = {"machine": plan.machine[op], "speed": plan.speed[op], "start": plan.start[op]}
        elif plan.start[op] < now:
            now = plan.start[op]
    return Instance.from_dict(document | {"now": now})


def random_plan(shop, rng):
    """For a shop without fixed operations. Every operation leaves room for any setup, so each could be fixed."""
    rules, count = ShopRules(shop), len(shop.operations)
    machine, speed, start, order = ([0] * count for _ in range(4))
    next_op = np.searchsorted(rules.job, range(len(shop.jobs))).tolist()
    ready, came_from = [job.release for job in shop.jobs], {}
    free, turns = [0.0] * len(shop.machines), [0] * len(shop.machines)
    for job in rng.permutation(rules.job).tolist():
        op, next_op[job] = next_op[job], next_op[job] + 1
        k = machine[op] = int(rng.choice([option.machine for option in shop.operations[op].options]))
        level = speed[op] = int(rng.integers(len(shop.machines[k].speeds)))
        trip = shop.transport.times[came_from[job], k] if shop.transport and came_from.get(job, k) != k else 0
        start[op] = rules.first_start(op, k, level, max(ready[job] + trip, free[k]) + 3 * (rng.random() < 0.3))
        ready[job], came_from[job] = float(rules.end(op, k, level, start[op])), k
        table = shop.machines[k].setup_times
        free[k] = float(rules.setup_end(k, ready[job], 0.0 if table is None else table[job].max()))
        order[op], turns[k] = turns[k], turns[k] + 1
    return Schedule(machine=machine, speed=speed, start=start, order=order)
