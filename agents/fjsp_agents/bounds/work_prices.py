"""Good multipliers from one number per machine: the price of its work.

If work is worth θ on a machine, an hour there is worth `θ × speed − power × price` at the best speed. The best
multipliers are all but of that form, since they make an operation cost the same in every hour that is used. An ascent
that moves each on its own is slow to find such ties, and one over θ is not.
"""

import numpy as np

from fjsp_agents.bounds.relaxation import Relaxation, ascend
from fjsp_gym import Instance
from fjsp_gym.kernels.runtime.arrays import Floats
from fjsp_gym.kernels.runtime.jit import unchecked


class WorkPrices:
    def __init__(self, instance: Instance, lp: Relaxation) -> None:
        shop, machines, self._lp = lp.shop, instance.machines, lp
        levels = max(len(each.speeds) for each in machines)
        self._speed = np.array([np.resize(np.divide(each.speeds, max(each.speeds)), levels) for each in machines])
        power = np.array([np.resize(each.power, levels) for each in machines])
        drawn, rated = (
            np.bincount(shop.mode_machine, shop.mode_hours * each, len(machines))
            for each in (shop.mode_power, power[shop.mode_machine, shop.mode_level])
        )
        net_power = power * (drawn / np.maximum(rated, 1e-300))[:, None] - lp.idle_power[:, None]
        self._cost = net_power[:, None, :] * lp.low[:, None]  # [machine, class, level] of an hour
        self._scale = np.abs(self._cost).mean() + 1e-300

    def optimise(self, start: Floats, rounds: int, step: float) -> Floats:
        """By resilient propagation, on the logarithm of each θ above the least that matters, and on all together."""
        lp, machines = self._lp, len(start)
        least = (self._cost / self._speed[:, None, :])[:, lp.class_hours > 0].min(axis=(1, 2))
        logs, steps, signs = start.copy(), np.append(np.full(machines, step / 3), step), np.zeros(machines + 1)
        best, rows = logs, np.arange(machines)[:, None]
        for _ in range(rounds):
            margin = self._scale * np.exp(logs)
            worth = (least + margin)[:, None, None] * self._speed[:, None, :] - self._cost
            lp.multipliers.price[:], record = lp.multipliers.floor, lp.best_value
            lp.multipliers.price[:machines] += np.maximum(worth.max(axis=2), 0)
            unchecked(ascend)(lp, 1, 1e-9, 1e-9)
            best = logs if lp.best_value > record else best
            speed = self._speed[rows, worth.argmax(axis=2)] * (worth.max(axis=2) > 0)
            slopes = margin * (lp.multipliers.excess[:machines] * speed).sum(axis=1)
            new_signs = np.sign(np.append(slopes - margin * slopes.sum() / margin.sum(), slopes.sum()))
            steps = np.minimum(steps * np.where(new_signs * signs < 0, 0.5, 1.25), 1.0)
            moves, signs = steps * new_signs, new_signs
            logs = np.clip(logs + moves[:-1] + moves[-1], -12, 12)
        return best
