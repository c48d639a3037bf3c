"""Write the fixtures in `v1/`, through the public interface and the command alone.

Run it at the release's commit, fd3b6ac, with this folder copied in: `python -m tests.release.record`. Never run it on
later code to make a test pass: the fixtures would then no longer be what users have.
"""

import json
import math
import re
import shutil
from contextlib import chdir
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from zoneinfo import ZoneInfo

import numpy as np
import yaml

from fjsp_agents import ALGORITHMS, Result, run_experiment, train
from fjsp_gym import load_instance, load_tariff, save_instance
from tests.release import cases, surface
from tests.release.recorded import V1, VALUES, fjsp, flat, read_json

CONFIGS = Path(__file__).parents[2] / "configs"
TRAINING = {"steps": cases.RUN_STEPS, "seed": 4, "instances": ["3J2M", "4J3M@1"], "envs": 2, "hidden": [4]}
PPO = {"agent": "ppo", "mu": 1, "sb3": {"n_steps": 8, "batch_size": 8, "n_epochs": 1, "learning_rate": 0.01}}
RUNS = {
    "dqn": {
        "agent": "dqn",
        "varied_shops": 1,
        "uneven_shops": 1,
        "reward_scale": 100,
        "env": {"max_episode_steps": 6, "undo_dominated": True},
        "dqn": {"memory": 24, "batch_size": 8, "tau": 0.5, "learning_rate": 0.01, "step_per_sample": False},
    },
    "sb3-dqn": {"agent": "sb3-dqn", "sb3": {"buffer_size": 64, "batch_size": 8, "learning_starts": 8, "tau": 0.5}},
    "ppo": PPO | {"population_generations": 1, "reward": "front"},
    "search-ppo": PPO | {"environment": "FJSPSearch-v0", "search": {"work": [2e5, 4e5], "reach": [1, 2]}},
}
STUDY = {
    "format": "fjsp-experiment/1",
    "title": "Stored with the release",
    "instances": ["2J2M@1", "../shops/tiny.json"],
    "seeds": [2],
    "budget": {"evaluations": 300},
    "keep_schedules": True,
    "against": "stored",
    "timeout": 600,
    "algorithms": [
        {"name": "trained", "algorithm": "eda-dqn", "train": "brief.yaml", "vary": {"mu": [1, 2]}},
        {"name": "stored", "algorithm": "eda-dqn", "policy": "../training/ppo", "budget": {"generations": 1}},
    ],
    "forms": {"wider": {"instances": ["2J2M@1", "../shops/tiny.json", "2J2M"]}},
}


def write_json(path, data):
    """A line per key."""
    lines = [f"  {json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in data.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def write_yaml(path, data):
    path.write_text(yaml.safe_dump(data, sort_keys=False), encoding="utf-8")


def price_file():
    """Three days of made-up market prices, with a clock change and troughs below zero."""
    first, zone = datetime(2024, 3, 30, 12, tzinfo=UTC), ZoneInfo("Europe/Berlin")
    rows = [
        f"{(first + timedelta(hours=n)).astimezone(zone).isoformat(' ', 'minutes')},"
        f"{55 + 80 * math.cos((n - 4) * math.pi / 7) + n * 37 % 23:.2f}"
        for n in range(72)
    ]
    return "\n".join(["time,price (EUR/MWh)", *rows, ""])


def odd_shop(tariff):
    def setups(shift):
        return [[(a != b) * ((3 * a + b + shift) % 4) / 10 for b in range(5)] for a in range(5)]

    def operation(job, step):
        machines = sorted({(job + step) % 4, (job * step + 1) % 4, (2 * job + 3 * step) % 4})
        hours = [0 if (job, step) == (1, 1) else 0.75 + (5 * job + 3 * step + 2 * m) % 9 * 0.35 for m in machines]
        options = [
            {"machine": m, "time": round(time, 2), "load": (1, 0.5, 1.25)[(job + m) % 3]}
            for m, time in zip(machines, hours, strict=True)
        ]
        return {"name": ("cut", "turn", "harden", "finish")[step], "options": options}

    jobs = [("gear", 0, 3), ("axle", 1.5, 4), ("=hub", 0, 1), ("Gehäuse, groß", 4.25, 3), ("pin", 0.5, 2)]
    saw = {"name": "saw", "speeds": [1.5, 1, 0.8], "power": [18, 8, 6], "idle_power": 1, "setup_power": 3}
    return {
        "format": "fjsp-instance/1",
        "name": "odd",
        "notes": ["The prices are made up."],
        "machines": [
            saw | {"setup_times": setups(0)},
            {"name": "oven", "power": [25], "idle_power": 4},
            {"name": "lathe", "speeds": [1, 2], "power": [5, 14], "setup_power": 2, "setup_times": setups(1)},
            {"name": "mill", "speeds": [0.5, 1, 1.25, 1.75], "power": [3, 7, 10, 19], "idle_power": 0.5},
        ],
        "jobs": [
            {"name": name, "release": release, "operations": [operation(job, step) for step in range(steps)]}
            for job, (name, release, steps) in enumerate(jobs)
        ],
        "transport": {
            "power": 1.5,
            "times": [[(a != b) * (1 + (2 * a + b) % 3) / 8 for b in range(4)] for a in range(4)],
        },
        "idle_from": "first-operation",
        "tariff": tariff.to_dict(),
    }


def tiny_shop():
    def job(*operations):
        return {
            "operations": [{"options": [{"machine": m, "time": t} for m, t in each.items()]} for each in operations]
        }

    return {
        "format": "fjsp-instance/1",
        "name": "tiny",
        "machines": [{"speeds": [1, 2], "power": [4, 11], "idle_power": 0.5}, {"power": [3]}],
        "jobs": [job({0: 2}, {0: 1.5, 1: 2}), job({0: 1, 1: 2.5})],
        "tariff": {"starts": [0, 3, 6], "prices": [0.3, 0.1, 0.2], "end": 12},
    }


def record_shops():
    Path("shops").mkdir()
    Path("shops/prices.csv").write_text(price_file(), encoding="utf-8")
    save_instance(load_instance(odd_shop(load_tariff("shops/prices.csv", **cases.PRICE_OPTIONS))), "shops/odd.json")
    save_instance(load_instance(tiny_shop()), "shops/tiny.json")
    fjsp("generate", cases.GENERATED, "-o", "shops/generated.json")
    for copy in ("odd-tables", "odd.xlsx"):
        fjsp("convert", "shops/odd.json", "-o", f"shops/{copy}")


def record_result():
    fjsp("solve", "shops/odd.json", "--evaluations", 20_000, "--set", "front_size=8", "--workers", 1, "-o", "result")
    fjsp("export", "result", "-o", "result/recommended.xlsx")
    for name in ("report.html", "front.png", "gantt.png", "front.csv"):  # nothing reads these back
        Path("result", name).unlink()
    write_json(VALUES / "result.json", cases.readings(Result.load("result")))


def record_training():
    for name, settings in RUNS.items():
        train(f"training/{name}", config=TRAINING | settings)
        shutil.rmtree(f"training/{name}/tensorboard")
    with TemporaryDirectory() as scratch:
        train(folder := shutil.copytree("training/dqn", Path(scratch, "dqn")), steps=cases.RESUMED_STEPS)
        write_json(VALUES / "resumed-dqn.json", {"layers": read_json(folder / "policy.json")["layers"]})
    # The format has options that `train` never sets.
    scale = {"shift": [n % 3 / 2 for n in range(34)], "gain": [1 + n % 4 / 4 for n in range(34)], "clip": 3}
    options = {"activation": "tanh", "mu": None, "masked": True, "normalisation": scale, "trained": None}
    write_json(Path("every-option.policy.json"), read_json(Path("training/dqn/policy.json")) | options)


def record_study():
    Path("study").mkdir()
    brief = {"format": "fjsp-training/1", "steps": 12, "instances": ["3J2M"], "hidden": [2], "dqn": {"batch_size": 2}}
    write_yaml(Path("study/brief.yaml"), brief)
    write_yaml(Path("study/study.yaml"), STUDY)
    (report,) = run_experiment("study/study.yaml", "study", workers=1)
    assert not report.failures, report.failures
    write_json(VALUES / "study.json", report.tables)
    for name in ("tables", "figures"):  # each call writes these anew
        shutil.rmtree(Path("study", name))
    Path("study/report.md").unlink()
    # The only edits to what the release wrote: a run names its host, and its policy by a worker's scratch path.
    for path in Path("study/runs").glob("*/*/*.json"):
        text = re.sub(r'"host": ".*"', '"host": "anonymous"', path.read_text(encoding="utf-8"))
        path.write_text(re.sub(r'"policy": ".*"', '"policy": "policy.json"', text), encoding="utf-8")


def record_values():
    groups = {
        "trajectories": cases.TRAJECTORIES,
        "fronts": cases.FRONTS,
        "default-solver": cases.SEARCH_TRAJECTORIES | cases.DEFAULT_FRONTS,
        "policies": cases.POLICIES,
    }
    assert set(ALGORITHMS) <= {name.split()[0] for name in cases.FRONTS | cases.DEFAULT_FRONTS}
    for group, programs in groups.items():
        values = flat({name: program() for name, program in programs.items()})
        assert [path for path, array in values.items() if array.dtype == object] == []
        np.savez_compressed(VALUES / f"{group}.npz", **values)


def record_surface():
    examples = surface.examples()
    names = {
        f"{package}.{name}": surface.describe(package, name, examples.get(name))
        for package, module in surface.PACKAGES.items()
        for name in module.__all__
    }
    commands = ["fjsp", *(f"fjsp {command}" for command in surface.commands())]
    presets = {kind: sorted(path.stem for path in (CONFIGS / kind).glob("*.yaml")) for kind in ("train", "experiments")}
    write_json(VALUES / "names.json", names)
    write_json(VALUES / "commands.json", {command: surface.usage(command) for command in commands})
    write_json(VALUES / "environments.json", surface.environments())
    write_json(VALUES / "presets.json", presets)


def main():
    shutil.rmtree(V1, ignore_errors=True)
    VALUES.mkdir(parents=True)
    with chdir(V1):  # so that every stored path is relative
        for record in (record_shops, record_result, record_training, record_study, record_values, record_surface):
            record()


if __name__ == "__main__":
    main()
