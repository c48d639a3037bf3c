"""The speed of the kernels and of the command: throughput beside pymoo, scaling, memory, and start-up times."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import gymnasium as gym
import numpy as np
from random_keys import nsga2

import fjsp_gym
from fjsp_agents import solve

FJSP = str(Path(sys.executable).with_name("fjsp"))
FIRST_STEP = "import gymnasium, fjsp_gym; e = gymnasium.make('FJSPTou-v0'); e.reset(); e.step(0)"
# A child's peak memory starts at its parent's, so a small process stands between this one and the command.
PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
)


def throughput() -> None:
    print("Evaluations per second, the median of three runs of 3 s. An action without a move counts as none.")
    for name in ("10J5M", "50J8M", "200J10M"):
        instance, rates = fjsp_gym.load_instance(name), []
        for seed in range(3):
            ours = [solve(instance, algorithm="eda-dqn", seconds=3, seed=seed, workers=n) for n in (None, 1)]
            theirs = [nsga2(instance, 3, seed, lean=lean)[1] for lean in (False, True)]
            rates.append([*theirs, *(each.evaluations / each.seconds for each in ours)])
        stock, lean, threaded, alone = np.median(rates, axis=0)
        print(f"{name}: NSGA-II {stock:,.0f} as it comes, and {lean:,.0f} without its search for duplicates")
        for label, rate in (("all cores", threaded), ("one core", alone)):
            print(f"  eda-dqn on {label}: {rate:,.0f}, which is {rate / stock:.0f}x and {rate / lean:.0f}x")


def scaling() -> None:
    print("Decoding a random schedule, the check of its encoding included")
    for name in ("10J10M", "50J10M", "200J10M", "500J10M", "1000J10M"):
        env = gym.make("FJSPTou-v0", instance=name, strategy="random").unwrapped
        env.reset(seed=0)
        ops = len(env.instance.operations)
        rows = 200_000 // ops
        batch = fjsp_gym.Encoding(*(np.tile(each, (rows, 1)) for each in vars(env.state.encoding).values()))
        decoder = fjsp_gym.Decoder(env.instance)
        seconds = min(timeit.repeat(lambda: decoder.objectives(batch), number=1, repeat=20)) / rows  # noqa: B023
        print(f"{name:9}{ops:5} operations {seconds * 1e6:7.1f} µs, {seconds / ops * 1e9:4.0f} ns each")


def wall(command: list[str], **environment: str) -> float:
    began = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
    return time.perf_counter() - began


def start_up() -> None:
    with tempfile.TemporaryDirectory() as folder:
        step = [sys.executable, "-c", FIRST_STEP]
        first = wall(step, NUMBA_CACHE_DIR=f"{folder}/env")
        later = statistics.median(wall(step, NUMBA_CACHE_DIR=f"{folder}/env") for _ in range(5))
        print(f"import and a first step: {first:.1f} s when it compiles, then {later:.1f} s")
        for algorithm in ("eda-dqn-plus", "eda-dqn"):
            command = [FJSP, "solve", "--algorithm", algorithm, "-o", folder, "--seconds"]
            cache = {"NUMBA_CACHE_DIR": f"{folder}/{algorithm}"}
            first = wall([*command, "1", "50J8M"], **cache) - 1
            later = statistics.median(wall([*command, "1", "50J8M"], **cache) - 1 for _ in range(5))
            peak = subprocess.check_output(
                [sys.executable, "-c", PEAK, *command, "10", "200J10M"], env=os.environ | cache
            )
            print(f"{algorithm}: adds {first:.1f} s to its budget on 50J8M when it compiles, then {later:.1f} s")
            print(f"{algorithm}: peaks at {float(peak):.0f} MB on 200J10M")


if __name__ == "__main__":
    parts = {each.__name__: each for each in (throughput, scaling, start_up)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    for part in [parts[only]] if only else parts.values():
        part()
