"""Measure the environments' steps per second beside CartPole's, and their memory over a long run.

The actions are random, and resets are included. With `--against FOLDER`, the script instead times `FJSPTou-v0` of this
checkout and of another one in turns. `git archive COMMIT | tar -x -C FOLDER` makes such a folder.
"""

import argparse
import os
import resource
import statistics
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path

import gymnasium as gym
import numpy as np

import fjsp_gym
from fjsp_agents import solve

Burst = Callable[[], int]  # does some steps, and returns their number

THIS_CHECKOUT = Path(__file__).resolve().parents[2]
CLOCKS = {"wall": time.perf_counter, "thread": time.thread_time}
EPISODE_STEPS = 20  # of FJSPTou-v0
FIRST_CANDIDATES = (2, 6)  # the range of the actions of FJSPDispatch-v0 that start one of its first four candidates
FIRST_ONLINE_CANDIDATES = (1, 5)  # the same for FJSPOnline-v0
STEPS_BEFORE_SNAPSHOT = 10
STEPS_PER_RESET = 2_000  # that take about as long as a reset on a fresh shop
LIST_LENGTH = 200  # of the shops whose memory is measured


def single_steps(env: gym.Env, steps: int = 20_000) -> Burst:
    env.reset(seed=0)
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(steps)]

    def burst() -> int:
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()
        return steps

    return burst


def vector_steps(envs: gym.vector.VectorEnv, episodes: int = 60) -> Burst:
    envs.reset(seed=0)
    calls = (EPISODE_STEPS + 1) * episodes  # an episode's last call only resets: it takes time, and counts no step
    actions = np.random.default_rng(0).integers(len(fjsp_gym.ACTION_NAMES), size=(calls, envs.num_envs))

    def burst() -> int:
        for row in actions:
            envs.step(row)
        return EPISODE_STEPS * episodes * envs.num_envs

    return burst


def dispatching_steps(env: gym.Env, first: tuple[int, int] = FIRST_CANDIDATES, steps: int = 20_000) -> Burst:
    """Each step starts one of the first candidates at random, as a policy would, with no masks to look up."""
    env.reset(seed=0)
    actions = np.random.default_rng(0).integers(*first, steps).tolist()

    def burst() -> int:
        for action in actions:
            _, _, terminated, _, _ = env.step(action)
            if terminated:
                env.reset()
        return steps

    return burst


def dispatching_vector_steps(
    envs: gym.vector.VectorEnv, first: tuple[int, int] = FIRST_CANDIDATES, calls: int = 400
) -> Burst:
    envs.reset(seed=0)
    actions = np.random.default_rng(0).integers(*first, (calls, envs.num_envs))

    def burst() -> int:
        steps = 0
        for row in actions:
            _, _, terminated, _, _ = envs.step(row)
            steps += envs.num_envs - int(terminated.sum())  # each end is followed by a call that only resets
        return steps

    return burst


def online_steps(**arguments: str) -> Burst:
    return dispatching_steps(gym.make("FJSPOnline-v0", **arguments), FIRST_ONLINE_CANDIDATES)


def online_vector_steps() -> Burst:
    """A burst is longer than an episode, so that it includes the resets."""
    return dispatching_vector_steps(gym.make_vec("FJSPOnline-v0", num_envs=64), FIRST_ONLINE_CANDIDATES, calls=2000)


def snapshots(env: gym.Env, count: int = 5_000) -> Burst:
    """Taking a snapshot and restoring it counts as one step."""
    env.reset(seed=0)
    for _ in range(STEPS_BEFORE_SNAPSHOT):
        env.step(3)

    def burst() -> int:
        for _ in range(count):
            fjsp_gym.restore(env, fjsp_gym.snapshot(env))
        return count

    return burst


def resets(env: gym.Env, count: int = 50) -> Burst:
    env.reset(seed=0)

    def burst() -> int:
        for _ in range(count):
            env.reset()
        return count

    return burst


CARTPOLE = "CartPole-v1"
SINGLE = "gym.make, 10J5M"
VECTOR = "gym.make_vec, 256 x 10J5M"
FRESH_RESETS = "resets on a fresh 10J5M"

IN_EVERY_RELEASE: dict[str, Callable[[], Burst]] = {
    CARTPOLE: lambda: single_steps(gym.make(CARTPOLE)),
    SINGLE: lambda: single_steps(gym.make("FJSPTou-v0")),
    "gym.make, 50J8M": lambda: single_steps(gym.make("FJSPTou-v0", instance="50J8M")),
    "gym.make, 200J10M": lambda: single_steps(gym.make("FJSPTou-v0", instance="200J10M")),
    VECTOR: lambda: vector_steps(gym.make_vec("FJSPTou-v0", num_envs=256)),
    "the same on one thread": lambda: vector_steps(gym.make_vec("FJSPTou-v0", num_envs=256, workers=1)),
}
CASES = IN_EVERY_RELEASE | {
    "Dispatch, gym.make, 10J5M": lambda: dispatching_steps(gym.make("FJSPDispatch-v0")),
    "Dispatch, gym.make, 200J10M": lambda: dispatching_steps(gym.make("FJSPDispatch-v0", instance="200J10M")),
    "Dispatch, 256 x 10J5M": lambda: dispatching_vector_steps(gym.make_vec("FJSPDispatch-v0", num_envs=256)),
    "Online, stream-0.85": online_steps,
    "Online, uncertain-0.7": lambda: online_steps(scenario="uncertain-0.7"),
    "Online, 10J5M": lambda: online_steps(instance="10J5M"),
    "Online, 64 x stream-0.85": online_vector_steps,
    "snapshots, 10J5M": lambda: snapshots(gym.make("FJSPTou-v0")),
    "snapshots, 200J10M": lambda: snapshots(gym.make("FJSPTou-v0", instance="200J10M"), count=1000),
    "Dispatch snapshots, 10J5M": lambda: snapshots(gym.make("FJSPDispatch-v0")),
    "Dispatch snapshots, 200J10M": lambda: snapshots(gym.make("FJSPDispatch-v0", instance="200J10M")),
    FRESH_RESETS: lambda: resets(gym.make("FJSPTou-v0", instance=fjsp_gym.InstanceRanges(jobs=10, machines=5))),
}


@cache
def warm_burst(case: str) -> Burst:
    """Build a case and run it once, so that no later burst compiles or loads a kernel."""
    burst = CASES[case]()
    burst()
    return burst


def steps_per_second(case: str, clock: str) -> float:
    burst = warm_burst(case)
    began = CLOCKS[clock]()
    steps = burst()
    return steps / (CLOCKS[clock]() - began)


def median_ratio(rates: list[float], other_rates: list[float]) -> float:
    return statistics.median(rate / other for rate, other in zip(rates, other_rates, strict=True))


def measure_in_turns(timers: Mapping[str, Callable[[], float]], rounds: int) -> dict[str, list[float]]:
    """Call the timers in turns, so that a noisy spell hits all alike, and in the reverse order every other round."""
    rates: dict[str, list[float]] = {name: [] for name in timers}
    order = list(timers)
    for _ in range(rounds):
        for name in order:
            rates[name].append(timers[name]())
        order.reverse()
    return rates


def print_rates(rounds: int, clock: str) -> None:
    rates = measure_in_turns({case: partial(steps_per_second, case, clock) for case in CASES}, rounds)
    print(f"{'':28}{'steps/s':>12}{'x CartPole':>12}")
    for case in CASES:
        print(f"{case:28}{statistics.median(rates[case]):12,.0f}{median_ratio(rates[case], rates[CARTPOLE]):12.2f}")


def print_rollout_time() -> None:
    large = fjsp_gym.load_instance("1000J10M")
    results = [solve(large, algorithm="dispatch", seconds=1, workers=1, bound=False) for _ in range(5)]
    seconds = statistics.median(each.seconds / each.details["rollouts"] for each in results)
    print(f"a rollout of the shipped policy on 1000J10M: {1000 * seconds:.1f} ms")


def print_memory(steps: int) -> None:
    for case, wanted in {SINGLE: steps, VECTOR: steps, FRESH_RESETS: steps // STEPS_PER_RESET}.items():
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        done = 0
        while done < wanted:
            done += warm_burst(case)()
        grown = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
        print(f"{case}: peak memory grew by {grown} kB over {done:,} steps")

    tracemalloc.start()
    gym.make("FJSPTou-v0", instance=[f"10J5M@{seed}" for seed in range(LIST_LENGTH)])
    _, peak_bytes = tracemalloc.get_traced_memory()
    print(f"a list takes {peak_bytes / LIST_LENGTH / 1000:.0f} kB per 10J5M")


def serve(clock: str) -> None:
    """Answer each case that is named on standard input with the rate of one burst."""
    for line in sys.stdin:
        print(steps_per_second(line.strip(), clock), flush=True)


def python_path(checkout: Path) -> str:
    return os.pathsep.join([str(checkout), str(checkout / "agents")])


def start_server(checkout: Path, clock: str) -> subprocess.Popen[str]:
    """Start this script as a server that imports the packages of a checkout."""
    return subprocess.Popen(
        [sys.executable, __file__, "--serve", "--clock", clock],
        env=os.environ | {"PYTHONPATH": python_path(checkout)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def ask_server(server: subprocess.Popen[str], case: str) -> float:
    assert server.stdin and server.stdout
    print(case, file=server.stdin, flush=True)
    answer = server.stdout.readline()
    if not answer:
        sys.exit(f"a checkout failed to run {case!r}; its error is above")
    return float(answer)


def print_comparison(other_checkout: Path, rounds: int, clock: str) -> None:
    """CartPole's row is the same code in both checkouts, so its ratio shows the noise."""
    with start_server(THIS_CHECKOUT, clock) as this, start_server(other_checkout, clock) as other:
        timers = {}
        for case in IN_EVERY_RELEASE:
            timers[f"this {case}"] = partial(ask_server, this, case)
            timers[f"other {case}"] = partial(ask_server, other, case)
        rates = measure_in_turns(timers, rounds)
    print(f"{'':28}{'this':>12}{'x CartPole':>12}{'other':>12}{'x CartPole':>12}{'this/other':>12}")
    for case in IN_EVERY_RELEASE:
        row = f"{case:28}"
        for side in ("this", "other"):
            side_rates = rates[f"{side} {case}"]
            row += f"{statistics.median(side_rates):12,.0f}"
            row += f"{median_ratio(side_rates, rates[f'{side} {CARTPOLE}']):12.2f}"
        print(f"{row}{median_ratio(rates[f'this {case}'], rates[f'other {case}']):12.2f}")


def checkout_folder(text: str) -> Path:
    """Without this check, the installed package would be compared with itself."""
    folder = Path(text).resolve()
    if not (folder / "fjsp_gym" / "__init__.py").is_file():
        raise argparse.ArgumentTypeError(f"{text} is no checkout of fjsp-gym: it has no package fjsp_gym")
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=15)
    parser.add_argument("--memory-steps", type=int, default=10_000_000)
    parser.add_argument("--against", type=checkout_folder, metavar="FOLDER", help="another checkout to compare with")
    parser.add_argument(
        "--clock",
        choices=CLOCKS,
        default="wall",
        help="'thread' counts the calling thread's CPU time, which suits a busy machine but only cases on one thread",
    )
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.serve:
        serve(arguments.clock)
    elif arguments.against:
        print_comparison(arguments.against, arguments.rounds, arguments.clock)
    else:
        print_rates(arguments.rounds, arguments.clock)
        print_rollout_time()
        print_memory(arguments.memory_steps)


if __name__ == "__main__":
    main()
