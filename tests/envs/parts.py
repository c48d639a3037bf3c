"""A researcher's own parts."""

import numpy as np
from gymnasium.spaces import Box


def slow_everything(state, rng):
    encoding = state.encoding
    if not encoding.speed.any():
        return None
    encoding.speed[:] = 0
    return encoding


def mean_speed(state):
    return [state.encoding.speed.mean(), len(state.critical_path) / 100]


OWN = {
    "extra_actions": [slow_everything],
    "observation": mean_speed,
    "observation_space": Box(0, 9, (2,), np.float32),
    "reward": lambda before, action, after: (before.cost - after.cost) / before.cost,
}
