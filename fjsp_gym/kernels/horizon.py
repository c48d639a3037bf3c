"""How far ahead it is worth planning when no deadline says so."""

from typing import Any

import numpy as np

from fjsp_gym.kernels.problem_data import ProblemData


def default_horizon(shop: ProblemData, fastest: float) -> float:
    """Half as long again as the shop takes at its slowest speeds, and a day more in which to wait for cheap hours.

    Those are hours in which the shop is open, from `now` on. Due dates lengthen or shorten that.
    """
    slowest = np.minimum.reduceat(shop.mode_hours[shop.option_first_mode[:-1]], shop.op_first_option[:-1])
    slowest[shop.is_fixed & (shop.op_due <= shop.now)] = 0.0
    past, ready = shop.clock(shop.now), np.maximum.reduceat(shop.op_release, shop.job_first_op[:-1])
    longest_job = (shop.clock(ready) - past + np.add.reduceat(slowest, shop.job_first_op[:-1])).max()
    span = 1.5 * max(slowest.sum() / shop.open_share.sum(), longest_job, open_hours_left(shop, fastest))
    horizon = np.ceil(deadline_after(shop, span) + 24)
    if shop.has_due_dates:
        last_due = shop.job_due[np.isfinite(shop.job_due)].max()
        horizon = max(horizon, min(last_due, shop.now + 3 * (horizon - shop.now)))
        horizon = min(horizon, max(last_due, fastest)) if shop.is_binding.all() else horizon
    return float(horizon)


def open_hours_left(shop: ProblemData, deadline: float) -> float:
    """From `now` until a deadline. Searches spread their deadlines over these."""
    return float(max(shop.clock(deadline) - shop.clock(shop.now), 0.0))


def deadline_after(shop: ProblemData, open_hours: Any) -> Any:
    """The inverse of `open_hours_left`."""
    return shop.hour_after(shop.clock(shop.now) + open_hours)
