"""What the tests of whole studies share."""

import json
import subprocess
import sys
import time

import yaml

OWN = """
import os, time
from pathlib import Path
from fjsp_gym import Decoder, Encoding

def in_order(instance, seed, evaluations):
    jobs = [n for n, job in enumerate(instance.jobs) for _ in job.operations]
    machines = [operation.options[0].machine for operation in instance.operations]
    print("chatter")
    return [Encoding(jobs, machines, [speed] * len(jobs)) for speed in (0, 3, 3)]

def raises(instance, seed, evaluations):
    return 1 / seed and in_order(instance, seed, evaluations)

def small_only(instance, **arguments):
    return in_order(instance, **arguments) if len(instance.jobs) < 5 else []

def crashes(instance, **_):
    os._exit(7)

def hangs(instance, **_):
    time.sleep(600)

def cheats(instance, **arguments):
    schedule = Decoder(instance).decode(in_order(instance, **arguments)[0])
    return [schedule.replace(start=[0] * len(schedule.start))]

def waits(instance, gate, **arguments):
    if not Path(gate).exists():
        Path(f"{gate}.{os.getpid()}.{os.getppid()}").touch()
    while not Path(gate).exists():
        time.sleep(0.05)
    return in_order(instance, **arguments)

def samples(observations, rng):
    return rng.integers(9, size=len(observations))

def repeats(instance, seed, **budget):
    from fjsp_agents import solve
    return [solve(instance, algorithm="tpm", seed=seed + n, bound=False, **budget) for n in range(20)][-1]

def decodes(instance, seed, evaluations):
    return [Decoder(instance).decode(in_order(instance, seed, 0)[0]) for _ in range(3 * evaluations)][:1]

def swap(observations):
    return [3] * len(observations)
"""
FJSP = [sys.executable, "-m", "fjsp_agents.cli"]


def write_study(folder, **config):
    (folder / "own.py").write_text(OWN)
    config = {"instances": ["4J2M"], "seeds": 2, "budget": {"evaluations": 500}} | config
    (folder / "study.yaml").write_text(yaml.safe_dump(config))
    return folder / "study.yaml"


def run_files(folder):
    return {path.relative_to(folder): path for path in folder.glob("runs/*/*/seed-?.json")}


def fronts(folder):
    return {name: json.loads(path.read_text())["front"] for name, path in run_files(folder).items()}


def eventually(condition):
    """The limit leaves room for compiling."""
    end = time.monotonic() + 240
    while not (value := condition()):
        assert time.monotonic() < end
        time.sleep(0.05)
    return value


def started(stack, *command, **options):
    process = stack.enter_context(subprocess.Popen([*map(str, command)], **options))
    stack.callback(process.kill)
    return process
