"""The EDA's three probability matrices: their update and their sampling (section III-D)."""

import numpy as np

from fjsp_gym.kernels.plan import Plan
from fjsp_gym.kernels.runtime.arrays import Ints, Ints2, Singles, Singles2
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.runtime.rng import Rng, below, uniform
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.shop import NONE, Shop, speed_count, speed_rank

_NEGLIGIBLE = np.float32(1e-30)  # smaller probabilities become 0, as subnormal numbers are very slow
_TRIES = 3  # draws from a whole row of A before one from its unfinished jobs


class Distribution(Struct):
    job_at: Singles2  # A [position, job]
    job_at_sums: Singles2  # its running sums along each row
    option: Singles  # B [option]
    speed: Singles2  # C [op, speed rank]


def new_distribution(shop: Shop) -> Distribution:
    """Eq. 47, 50 and 53."""
    job_at = np.full((shop.op_count, shop.job_count), 1 / shop.job_count, np.float32)
    option_counts, speeds = np.diff(shop.op_first_option), np.diff(shop.option_first_mode).max()
    return Distribution(
        job_at=job_at,
        job_at_sums=np.cumsum(job_at, axis=1),
        option=np.repeat(1 / option_counts, option_counts).astype(np.float32),
        speed=np.full((shop.op_count, speeds), 1 / speeds, np.float32),
    )


@inlined
def _fade(probabilities: Singles, rate: float) -> None:
    kept = np.float32(1 - rate)
    for i in range(len(probabilities)):
        probabilities[i] = probabilities[i] * kept if probabilities[i] > _NEGLIGIBLE else np.float32(0)


@kernel
def learn(shop: Shop, model: Distribution, sequence: Ints2, mode: Ints2, rows: Ints, rate: float) -> None:
    """Eq. 48, 51 and 54, for the superior schedules in some rows of a population."""
    share = rate / len(rows)
    _fade(model.option, rate)
    for op in range(shop.op_count):
        _fade(model.speed[op], rate)
    for i in range(len(rows)):
        for op in range(shop.op_count):
            model.option[shop.mode_option[mode[rows[i], op]]] += share
            model.speed[op, speed_rank(shop, mode[rows[i], op])] += share
    for position in range(shop.op_count):
        jobs, total = model.job_at[position], np.float32(0)
        _fade(jobs, rate)
        for i in range(len(rows)):
            jobs[sequence[rows[i], position]] += share
        for job in range(shop.job_count):
            total += jobs[job]
            model.job_at_sums[position, job] = total


@inlined
def _draw(weights: Singles, first: int, count: int, rng: Rng) -> int:
    """An offset from `first`, in proportion to `count` weights; any if they are all 0."""
    total = 0.0
    for i in range(first, first + count):
        total += weights[i]
    if total == 0:
        return below(rng, count)
    left, passed = uniform(rng) * total, 0
    for i in range(first, first + count - 1):
        left -= weights[i]
        passed += left >= 0
    return passed


@inlined
def _draw_by_sums(sums: Singles, rng: Rng) -> int:
    low, span = 0, len(sums)
    mark = uniform(rng) * sums[span - 1]
    while span > 1:
        half = span >> 1
        low += half * (sums[low + half - 1] <= mark)
        span -= half
    return low


@kernel
def sample(shop: Shop, model: Distribution, rng: Rng, plan: Plan, unfinished: Ints, weights: Singles) -> None:
    """Write new genes into `plan`. The last two arguments are scratch space of one entry per job."""
    for op in range(shop.op_count):
        first = shop.op_first_option[op]
        option = first + _draw(model.option, first, shop.op_first_option[op + 1] - first, rng)
        plan.mode[op] = shop.option_first_mode[option] + _draw(model.speed[op], 0, speed_count(shop, option), rng)
    left, count = plan.job_next_op, shop.job_count
    for job in range(shop.job_count):
        left[job], unfinished[job] = shop.job_first_op[job + 1] - shop.job_first_op[job], job
    for position in range(shop.op_count):
        # Rejecting finished jobs gives the same distribution as leaving them out, and is usually quicker.
        job = NONE
        for _ in range(_TRIES):
            drawn = _draw_by_sums(model.job_at_sums[position], rng)
            if left[drawn] > 0:
                job = drawn
                break
        if job == NONE:
            kept = 0
            for i in range(count):
                other = unfinished[kept] = unfinished[i]
                weights[kept] = model.job_at[position, other]
                kept += left[other] > 0
            count = kept
            job = unfinished[_draw(weights, 0, count, rng)]
        plan.sequence[position] = job
        left[job] -= 1
