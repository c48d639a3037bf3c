"""Shops for the tests: one worked by hand, plain ones, and random ones with every oddity of the format."""

from pathlib import Path

import numpy as np
from hypothesis import strategies

from fjsp_gym import Encoding, FJSPImproveEnv, Instance, Schedule

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
SEEDS = strategies.integers(0, 2**32 - 1)


def hand_document():
    lathe = {"name": "lathe", "speeds": [1, 2], "power": [4, 16], "idle_power": 1, "setup_power": 2}
    slot = [{"machine": 0, "time": 3}, {"machine": 1, "time": 2, "load": 0.5}]
    return {
        "format": "fjsp-instance/1",
        "name": "hand",
        "machines": [lathe | {"setup_times": [[0, 0.5], [0.25, 0]]}, {"name": "mill", "power": [6], "idle_power": 0.5}],
        "jobs": [
            {"name": "shaft", "operations": [{"options": [{"machine": 0, "time": 4}]}, {"options": slot}]},
            {
                "name": "flange",
                "release": 1,
                "operations": [{"options": [{"machine": 1, "time": 3}]}, {"options": [{"machine": 0, "time": 2}]}],
            },
        ],
        "transport": {"power": 1.5, "times": [[0, 0.5], [1, 0]]},
        "tariff": {"starts": [0, 2, 5], "prices": [1, 3, -1], "end": 8, "repeat": True},
    }


HAND = Instance.from_dict({key: value for key, value in hand_document().items() if key != "format"})
# lathe: shaft 0-2 at 16 kW (32), setup 2-2.5 (3), idle 2.5-5 (7.5), flange 5-7 at 4 kW (-8)
# mill: idle 0-1 (0.5), flange 1-4 at 6 kW (42), shaft 4-6 at 3 kW (6)
# transport: shaft to the mill 2-2.5 (2.25), flange to the lathe 4-5 (4.5)
HAND_ENCODING = Encoding([0, 1, 0, 1], [0, 1, 1, 0], [1, 0, 0, 0])
HAND_SCHEDULE = Schedule(makespan=7, cost=89.75, machine=[0, 1, 1, 0], speed=[1, 0, 0, 0], start=[0, 4, 1, 5])


def plain_shop(jobs, speeds=(1,), **fields):
    """Jobs as lists of {machine: time}, a power of speed squared, and a price of 1."""
    count = 1 + max(k for job in jobs for times in job for k in times)
    return Instance.from_dict(
        {
            "machines": [{"speeds": speeds, "power": [speed**2 for speed in speeds]}] * count,
            "jobs": [
                {"operations": [{"options": [{"machine": k, "time": t} for k, t in times.items()]} for times in job]}
                for job in jobs
            ],
            "tariff": {"starts": [0], "prices": [1], "end": 24, "repeat": True},
        }
        | fields
    )


def odd_shop(seed, most_jobs=5, most_machines=4, most_steps=4):
    """Negative prices, zero-length operations, unsorted speeds, one job or machine: all occur."""
    rng = np.random.default_rng(seed)
    jobs, machines = int(rng.integers(1, most_jobs + 1)), int(rng.integers(1, most_machines + 1))
    on_grid, zero_share = rng.random() < 0.5, rng.choice([0, 0, 0.2, 0.8])

    def hours(most, *shape):
        values = rng.uniform(0, most, shape) * (rng.random(shape) >= zero_share)
        return (np.ceil(values * 2) / 2 if on_grid else values).tolist()

    def machine():
        speeds = rng.permutation([0.5, 1, 2, 4])[: rng.integers(1, 4)]
        return {
            "speeds": speeds.tolist(),
            "power": (rng.uniform(1, 5, len(speeds)) * speeds**2).tolist(),
            "idle_power": float(rng.choice([0, 1, 6])),
            "setup_power": float(rng.choice([0, 3])),
            "setup_times": hours(1.5, jobs, jobs) if rng.random() < 0.6 else None,
        }

    def operation():
        eligible = rng.permutation(machines)[: rng.integers(1, machines + 1)].tolist()
        return {"options": [{"machine": k, "time": hours(5), "load": rng.uniform(0, 2)} for k in eligible]}

    steps = int(rng.integers(1, 7))
    edges = np.cumsum(rng.integers(1, 5, steps) if on_grid else rng.uniform(0.1, 4, steps)).tolist()
    repeat = bool(rng.random() < 0.6)
    return Instance.from_dict(
        {
            "machines": [machine() for _ in range(machines)],
            "jobs": [
                {
                    "release": hours(4) * (rng.random() < 0.4),
                    "operations": [operation() for _ in range(rng.integers(1, most_steps + 1))],
                }
                for _ in range(jobs)
            ],
            "transport": {"power": 2, "times": hours(1.5, machines, machines)} if rng.random() < 0.6 else None,
            "idle_from": str(rng.choice(["zero", "first-operation"])),
            "tariff": {
                "starts": [0, *edges[:-1]],
                "prices": rng.integers(-4, 10, steps).tolist(),
                "end": edges[-1] if repeat else 500,
                "repeat": repeat,
            },
        }
    )


def env_at(instance, sequence, machine, speed=None, seed=0, **arguments):
    env = FJSPImproveEnv(instance, **arguments)
    env.reset(seed=seed, options={"schedule": Encoding(sequence, machine, speed or [0] * len(machine))})
    return env
