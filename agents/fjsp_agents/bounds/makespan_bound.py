"""A makespan that no schedule can beat."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fjsp_agents.bounds.site_prices import least_energy
from fjsp_gym.kernels.calendars import ALWAYS_OPEN
from fjsp_gym.kernels.problem_data import NONE, ProblemData, fastest_mode
from fjsp_gym.kernels.runtime.arrays import Floats, Floats2, Ints
from fjsp_gym.kernels.runtime.jit import kernel
from fjsp_gym.kernels.timing import allowed_start, arrival_time, processing_end, transport_hours
from fjsp_gym.problem.caching import once_per_instance
from fjsp_gym.problem.calendar import SLACK

# The machines' weights are tuned in rounds, with a step that shrinks geometrically.
_WEIGHING_WORK = 2_000_000  # options times rounds
_MOST_ROUNDS = 150
_FIRST_STEP = 0.3
_STEP_DECAY = 0.01  # over all rounds
_TRIED_HEADS = 30  # of the operations that only one machine can do


class HeadsAndTails(NamedTuple):
    """Each option's hours at top speed, and those that its job needs before and after it with the least transport."""

    hours: Floats
    head: Floats
    tail: Floats


@once_per_instance
def heads_and_tails(shop: ProblemData) -> HeadsAndTails:
    hours = shop.mode_hours[shop.option_first_mode[1:] - 1]
    head, tail = np.zeros((2, len(hours)))
    machine = shop.option_machine
    transports = shop.transport_table[1:]
    edges = shop.op_first_option.tolist()
    for job, release in enumerate(shop.job_release):
        steps = [slice(edges[op], edges[op + 1]) for op in range(*shop.job_first_op[job : job + 2])]
        links = [(a, b, transports[machine[a][:, None], machine[b]]) for a, b in pairwise(steps)]
        head[steps[0]] = release
        for before, after, transport in links:
            head[after] = ((head[before] + hours[before])[:, None] + transport).min(axis=0)
        for before, after, transport in reversed(links):
            tail[before] = (transport + hours[after] + tail[after]).min(axis=1)
    if shop.has_further_rules:
        _time_alone(shop, head, np.zeros(len(hours)))
    return HeadsAndTails(hours, head, tail)


@kernel
def _time_alone(shop: ProblemData, start: Floats, end: Floats) -> None:
    """Work out each option's earliest start and end under the calendars, if its job had the shop to itself."""
    for op in range(shop.op_count):
        for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
            machine = shop.option_machine[option]
            hours = shop.mode_hours[fastest_mode(shop, option)]
            ready = shop.op_release[op]
            if shop.job_predecessor[op] != NONE:
                ready = np.inf
                for other in range(shop.op_first_option[op - 1], shop.op_first_option[op]):
                    transport = transport_hours(shop, op, shop.option_machine[other], machine)
                    ready = min(ready, arrival_time(end[other], transport))
            start[option] = allowed_start(shop, op, machine, hours, ready)
            end[option] = processing_end(shop, machine, start[option], hours)


def earliest_job_ends(shop: ProblemData) -> Floats:
    start, end = np.zeros((2, len(shop.option_machine)))
    _time_alone(shop, start, end)
    return np.minimum.reduceat(end, shop.op_first_option[:-1])[shop.job_first_op[1:] - 1]


@once_per_instance
def least_setups(shop: ProblemData) -> Floats2:
    """Return the shortest setup to each job from any other, with a row per machine."""
    return _least_setups(shop, axis=0)


@once_per_instance
def least_following_setups(shop: ProblemData) -> Floats2:
    """Return the shortest setup from each job to any other, with a row per machine."""
    return _least_setups(shop, axis=1)


def _least_setups(shop: ProblemData, axis: int) -> Floats2:
    jobs = shop.job_count
    least = np.zeros((shop.machine_count, jobs))
    if jobs == 1:
        return least
    for machine in np.flatnonzero(shop.setup_stride):
        table = shop.setup_table[shop.setup_offset[machine] :][: jobs * jobs].reshape(jobs, jobs)
        least[machine] = table.min(axis=axis, initial=np.inf, where=~np.eye(jobs, dtype=np.bool_))
    return least


@once_per_instance
def makespan_bound(shop: ProblemData) -> float:
    if shop.history.exists:  # the other bounds count setups, transports and energy that the past may have done without
        return float(earliest_job_ends(shop).max())
    return max(_by_time(shop), _by_energy(shop))


def _by_time(shop: ProblemData) -> float:
    """Bound the makespan by the longest job, by the machines' loads, and by the work that one machine alone can do."""
    times = heads_and_tails(shop)
    if shop.has_further_rules:
        return _under_calendars(shop, times)
    longest_job = np.minimum.reduceat(sum(times), shop.op_first_option[:-1]).max()
    bound = max(longest_job, _by_loads(shop, times, longest_job), _by_single_machines(shop, times))
    # If every time is a multiple of a step, so is the least makespan.
    durations = (times.hours, shop.job_release, shop.transport_table, shop.setup_table)
    for step in (1.0, 0.25):
        if all(np.array_equal(each / step, np.rint(each / step)) for each in durations):
            return float(np.ceil(bound / step - 1e-6) * step)
    return float(bound)


def _by_energy(shop: ProblemData) -> float:
    """Bound the makespan by the whole meter intervals that the least energy fills under the power limit."""
    if not shop.site.has_limit:
        return 0.0
    room = np.cumsum(np.maximum(shop.site.limit * (1 + 1e-5) + shop.site.surplus, 0))
    return float(np.searchsorted(room, least_energy(shop)) * shop.site.interval)


def _under_calendars(shop: ProblemData, times: HeadsAndTails) -> float:
    """Bound the makespan as `_by_time` does, in the hours in which some machine can run, and by each one's own."""
    table = shop.calendars
    running = shop.shop_running_calendar
    least_hours = np.minimum.reduceat(times.hours, shop.op_first_option[:-1])
    tail = times.tail
    if running != ALWAYS_OPEN:  # a transport may take none of those hours
        done = np.cumsum(least_hours)
        tail = np.repeat(done[shop.job_first_op[1:] - 1][shop.op_job] - done, np.diff(shop.op_first_option))
    longest_job = float(earliest_job_ends(shop).max())
    times = HeadsAndTails(times.hours, table.open_hours(running, times.head), tail)
    hours = max(_by_loads(shop, times, table.open_hours(running, longest_job)), _by_single_machines(shop, times))
    bound = max(longest_job, float(table.hour_after(running, hours)))
    return _by_open_hours(shop, times.hours, bound) if shop.running_calendar.any() or shop.now else bound


def _option_ops(shop: ProblemData) -> Ints:
    return np.repeat(np.arange(shop.op_count, dtype=np.int32), np.diff(shop.op_first_option))


def _steps(round_work: int) -> list[float]:
    """Return the step of each round in which the machines' weights are tuned."""
    rounds = int(np.clip(_WEIGHING_WORK / round_work, 1, _MOST_ROUNDS))
    return [_FIRST_STEP * _STEP_DECAY ** (turn / rounds) for turn in range(rounds)]


def _weighed_work(shop: ProblemData, option_op: Ints, hours: Floats, weights: Floats) -> tuple[float, Floats]:
    """Put each operation where its weighted hours are least. Return the sum of those, and each machine's load."""
    first_options = shop.op_first_option[:-1]
    weighted = weights[shop.option_machine] * hours
    least = np.minimum.reduceat(weighted, first_options)
    is_chosen = weighted <= least[option_op] * (1 + 1e-12)
    ties = np.add.reduceat(is_chosen, first_options)[option_op]
    loads = np.bincount(shop.option_machine, np.where(is_chosen, hours / ties, 0.0), shop.machine_count)
    return least.sum(), np.asarray(loads, np.float64)


def _reweighted(weights: Floats, used: Floats, available: Floats | float, step: float) -> Floats:
    """Raise the weights of the machines that use more hours than they have, and lower the others."""
    return weights * np.exp(step * np.clip(used / np.maximum(available, 1e-9) - 1, -1, 1))


def _by_open_hours(shop: ProblemData, hours: Floats, known: float) -> float:
    """Bound the makespan by the machines' hours from `now` on, which under any weights must cover the work left."""
    table = shop.calendars
    option_op = _option_ops(shop)
    hours = np.where((shop.op_release >= shop.now)[option_op], hours, 0.0)
    far = max(table.opens.max(), known, shop.now) + hours.sum() + 1
    edges = np.unique(np.clip([shop.now, far, *table.opens, *table.closes], shop.now, far))
    calendars, rows = np.unique(shop.running_calendar, return_inverse=True)
    supply = np.array([table.open_hours(each, edges) - table.open_hours(each, shop.now) for each in calendars])
    weights = np.ones(shop.machine_count)
    best = known
    for step in _steps(len(hours) + supply.size):
        work, loads = _weighed_work(shop, option_op, hours, weights)
        needed = work * (1 - 1e-9) - SLACK * shop.op_count
        if needed > 0:
            covered = np.bincount(rows, weights) @ supply
            edge = max(int(np.searchsorted(covered, needed)), 1)
            best = max(best, float(np.interp(needed, covered[edge - 1 : edge + 1], edges[edge - 1 : edge + 1])))
        available = np.array([np.interp(best, edges, each) for each in supply])[rows]
        weights = _reweighted(weights, loads, available, step)
        weights /= weights.max()
    return best


def _by_loads(shop: ProblemData, times: HeadsAndTails, known: float) -> float:
    """Bound the makespan by a weighted mean of the machines' spans. Raising the busy ones' weights tightens that."""
    machine = shop.option_machine
    option_op = _option_ops(shop)
    # A job's first operation needs a setup, unless it is its machine's first.
    setups = least_setups(shop)
    begins_job = np.isin(option_op, shop.job_first_op)
    hours = times.hours + np.where(begins_job, setups[machine, shop.op_job[option_op]], 0.0)
    head, tail = np.full((2, shop.machine_count), np.inf)
    np.minimum.at(head, machine, times.head)
    np.minimum.at(tail, machine, times.tail)
    spare = np.minimum(head + tail, known) - setups.max(axis=1)  # an unused machine's span must stay a bound too
    weights = np.full(shop.machine_count, 1 / shop.machine_count)
    best = 0.0
    for step in _steps(len(hours)):
        work, loads = _weighed_work(shop, option_op, hours, weights)
        best = max(best, work + weights @ spare)
        weights = _reweighted(weights, spare + loads, best, step)
        weights /= weights.sum()
    return best


def _by_single_machines(shop: ProblemData, times: HeadsAndTails) -> float:
    """Bound the makespan by sets of operations that share their only machine: least head, all hours, least tail."""
    only = shop.op_first_option[:-1][np.diff(shop.op_first_option) == 1]
    best = 0.0
    for machine in np.unique(shop.option_machine[only]):
        options = only[shop.option_machine[only] == machine]
        options = options[np.argsort(-times.tail[options])]
        hours, head, tail = (each[options] for each in times)
        for least_head in np.unique(np.quantile(head, np.linspace(0, 1, _TRIED_HEADS), method="lower")):
            later = head >= least_head
            best = max(best, least_head + (np.cumsum(hours[later]) + tail[later]).max())
    return best
