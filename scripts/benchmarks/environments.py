"""Steps per second beside CartPole, with random actions and resets included; and memory over a long run."""

import argparse
import resource
import statistics
import time
import tracemalloc
from collections.abc import Callable

import gymnasium as gym
import numpy as np

import fjsp_gym
from fjsp_agents import solve

Run = Callable[[], int]  # does a burst of steps and counts them


def single(env: gym.Env, steps: int = 20_000) -> Run:
    env.reset(seed=0)
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(steps)]

    def run() -> int:
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()
        return steps

    return run


def vector(envs: gym.vector.VectorEnv, episodes: int = 60) -> Run:
    envs.reset(seed=0)
    actions = np.random.default_rng(0).integers(9, size=(21 * episodes, envs.num_envs))

    def run() -> int:
        for row in actions:
            envs.step(row)
        return 20 * episodes * envs.num_envs  # every 21st call only resets: it takes time, and counts no step

    return run


def dispatching(env: gym.Env, steps: int = 20_000) -> Run:
    """Starts one of the first four candidates at random, as a policy would, with no masks to look up."""
    env.reset(seed=0)
    actions = np.random.default_rng(0).integers(2, 6, steps).tolist()

    def run() -> int:
        for action in actions:
            if env.step(action)[2]:
                env.reset()
        return steps

    return run


def dispatching_vector(envs: gym.vector.VectorEnv, steps: int = 400) -> Run:
    envs.reset(seed=0)
    actions = np.random.default_rng(0).integers(2, 6, (steps, envs.num_envs))
    return lambda: sum(envs.num_envs - int(envs.step(row)[2].sum()) for row in actions)


def snapshots(env: gym.Env, count: int = 5_000) -> Run:
    """Each takes a snapshot and restores it."""
    env.reset(seed=0)
    for _ in range(10):
        env.step(3)
    return lambda: len([fjsp_gym.restore(env, fjsp_gym.snapshot(env)) for _ in range(count)])


def resets(env: gym.Env, count: int = 50) -> Run:
    env.reset(seed=0)
    return lambda: len([env.reset() for _ in range(count)])


def rate(run: Run) -> float:
    began = time.perf_counter()
    return run() / (time.perf_counter() - began)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=15)
    parser.add_argument("--memory-steps", type=int, default=10_000_000)
    arguments = parser.parse_args()
    runs = {
        "CartPole-v1": single(gym.make("CartPole-v1")),
        "gym.make, 10J5M": single(gym.make("FJSPTou-v0")),
        "gym.make, 50J8M": single(gym.make("FJSPTou-v0", instance="50J8M")),
        "gym.make, 200J10M": single(gym.make("FJSPTou-v0", instance="200J10M")),
        "gym.make_vec, 256 x 10J5M": vector(gym.make_vec("FJSPTou-v0", num_envs=256)),
        "the same on one thread": vector(gym.make_vec("FJSPTou-v0", num_envs=256, workers=1)),
        "Dispatch, gym.make, 10J5M": dispatching(gym.make("FJSPDispatch-v0")),
        "Dispatch, gym.make, 200J10M": dispatching(gym.make("FJSPDispatch-v0", instance="200J10M")),
        "Dispatch, 256 x 10J5M": dispatching_vector(gym.make_vec("FJSPDispatch-v0", num_envs=256)),
        "snapshots, 10J5M": snapshots(gym.make("FJSPTou-v0")),
        "snapshots, 200J10M": snapshots(gym.make("FJSPTou-v0", instance="200J10M"), 1000),
        "Dispatch snapshots, 10J5M": snapshots(gym.make("FJSPDispatch-v0")),
        "Dispatch snapshots, 200J10M": snapshots(gym.make("FJSPDispatch-v0", instance="200J10M")),
        "resets on a fresh 10J5M": resets(
            gym.make("FJSPTou-v0", instance=fjsp_gym.InstanceRanges(jobs=10, machines=5))
        ),
    }
    for run in runs.values():
        run()
    # Bursts take turns, so that a noisy spell hits all alike.
    rounds = [{name: rate(run) for name, run in runs.items()} for _ in range(arguments.rounds)]
    print(f"{'':28}{'steps/s':>12}{'x CartPole':>12}")
    for name in runs:
        ratio = statistics.median(each[name] / each["CartPole-v1"] for each in rounds)
        print(f"{name:28}{statistics.median(each[name] for each in rounds):12,.0f}{ratio:12.2f}")

    large = fjsp_gym.load_instance("1000J10M")
    results = [solve(large, algorithm="dispatch", seconds=1, workers=1, bound=False) for _ in range(5)]
    seconds = statistics.median(each.seconds / each.details["rollouts"] for each in results)
    print(f"a rollout of the shipped policy on 1000J10M: {1000 * seconds:.1f} ms")

    for name in ("gym.make, 10J5M", "gym.make_vec, 256 x 10J5M", "resets on a fresh 10J5M"):
        before, steps = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, 0
        while steps < arguments.memory_steps // (2000 if "resets" in name else 1):
            steps += runs[name]()
        grown = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
        print(f"{name}: peak memory grew by {grown} kB over {steps:,} steps")

    tracemalloc.start()
    gym.make("FJSPTou-v0", instance=[f"10J5M@{seed}" for seed in range(200)])
    print(f"a list takes {tracemalloc.get_traced_memory()[1] / 200e3:.0f} kB per 10J5M")


if __name__ == "__main__":
    main()
