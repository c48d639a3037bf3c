"""What the tests share that run on several environments."""

import gymnasium as gym
import numpy as np

import fjsp_agents  # noqa: F401 (it registers FJSPSearch-v1)
from fjsp_gym import InstanceRanges

RANGES = InstanceRanges(jobs=(2, 7), machines=(2, 4))
COMPILED = ["FJSPTou-v0", "FJSPDispatch-v0"]
KNOWN_IN_FULL = [*COMPILED, "mo-FJSPTou-v0", "FJSPSearch-v1"]
EVERY = [*KNOWN_IN_FULL, "FJSPOnline-v0", "mo-FJSPOnline-v0"]


def make(env_id, **arguments):
    """Make an environment, with short episodes if it runs a search."""
    if "Search" in env_id:
        arguments["work"] = 3e5
    return gym.make(env_id, **arguments)


def play_randomly(env, steps, seed=0):
    """Return the outcomes of random actions and of the resets between them."""
    rng = np.random.default_rng(seed)
    seen = []
    for _ in range(steps):
        outcome = env.step(int(rng.integers(min(env.action_space.n, 9))))
        seen.append(outcome)
        _, _, terminated, truncated, _ = outcome
        if terminated or truncated:
            seen.append(env.reset())
    return seen
