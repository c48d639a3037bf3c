"""How far ahead it is worth planning when no deadline says so."""

import numpy as np

from fjsp_gym.kernels.problem_data import ProblemData


def default_horizon(shop: ProblemData, fastest: float) -> float:
    """Half as long again as the shop takes at its slowest speeds, and a day more in which to wait for cheap hours."""
    slowest = np.minimum.reduceat(shop.mode_hours[shop.option_first_mode[:-1]], shop.op_first_option[:-1])
    longest_job = (shop.job_release + np.add.reduceat(slowest, shop.job_first_op[:-1])).max()
    return float(np.ceil(1.5 * max(slowest.sum() / shop.machine_count, longest_job, fastest) + 24))
