"""A makespan that no schedule can beat."""

from typing import NamedTuple

import numpy as np

from fjsp_agents.bounds.site_prices import least_energy
from fjsp_gym.kernels.calendars import ALWAYS_OPEN
from fjsp_gym.kernels.problem_data import NONE, ProblemData, fastest_mode, once_per_instance
from fjsp_gym.kernels.runtime.arrays import Floats, Floats2
from fjsp_gym.kernels.runtime.jit import kernel
from fjsp_gym.kernels.timing import allowed_start, arrival_time, processing_end, transport_hours

_WEIGHING_WORK = 2_000_000  # options times rounds


class HeadsAndTails(NamedTuple):
    """Per option, at top speed and with the least transport: its hours, and those its job needs before and after."""

    hours: Floats
    head: Floats
    tail: Floats


@once_per_instance
def heads_and_tails(shop: ProblemData) -> HeadsAndTails:
    hours, machine = shop.mode_hours[shop.option_first_mode[1:] - 1], shop.option_machine
    head, tail, transports = np.zeros(len(hours)), np.zeros(len(hours)), shop.transport_table[1:]
    edges = shop.op_first_option.tolist()
    for job, release in enumerate(shop.job_release):
        steps = [slice(edges[op], edges[op + 1]) for op in range(*shop.job_first_op[job : job + 2])]
        links = [(a, b, transports[machine[a][:, None], machine[b]]) for a, b in zip(steps, steps[1:], strict=False)]  # noqa: RUF007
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
    """Each option's earliest start and end under the calendars, if its job had the shop to itself."""
    for op in range(shop.op_count):
        for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
            machine, hours = shop.option_machine[option], shop.mode_hours[fastest_mode(shop, option)]
            ready = shop.op_release[op] if shop.job_predecessor[op] == NONE else np.inf
            if shop.job_predecessor[op] != NONE:
                for other in range(shop.op_first_option[op - 1], shop.op_first_option[op]):
                    ready = min(
                        ready, arrival_time(end[other], transport_hours(shop, shop.option_machine[other], machine))
                    )
            start[option] = allowed_start(shop, op, machine, hours, ready)
            end[option] = processing_end(shop, machine, start[option], hours)


def earliest_job_ends(shop: ProblemData) -> Floats:
    start, end = np.zeros((2, len(shop.option_machine)))
    _time_alone(shop, start, end)
    return np.minimum.reduceat(end, shop.op_first_option[:-1])[shop.job_first_op[1:] - 1]


@once_per_instance
def least_setups(shop: ProblemData) -> Floats2:
    """[machine, job] the shortest setup from any other job."""
    return _least_setups(shop, 0)


@once_per_instance
def least_following_setups(shop: ProblemData) -> Floats2:
    """[machine, job] the shortest setup to any other job."""
    return _least_setups(shop, 1)


def _least_setups(shop: ProblemData, axis: int) -> Floats2:
    jobs, least = shop.job_count, np.zeros((shop.machine_count, shop.job_count))
    for machine in np.flatnonzero(shop.setup_stride * (jobs > 1)):
        table = shop.setup_table[shop.setup_offset[machine] :][: jobs * jobs].reshape(jobs, jobs)
        least[machine] = table.min(axis=axis, initial=np.inf, where=~np.eye(jobs, dtype=np.bool_))
    return least


@once_per_instance
def makespan_bound(shop: ProblemData) -> float:
    return max(_work_out(shop), _by_energy(shop))


def _work_out(shop: ProblemData) -> float:
    """The best of three: the longest job, the machines' loads together, and the work that one machine alone can do."""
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
    """The whole meter intervals that the least energy fills under the power limit."""
    if not shop.site.has_limit:
        return 0.0
    room = np.cumsum(np.maximum(shop.site.limit * (1 + 1e-5) + shop.site.surplus, 0))
    return float(np.searchsorted(room, least_energy(shop)) * shop.site.interval)


def _under_calendars(shop: ProblemData, times: HeadsAndTails) -> float:
    """The same bounds in the hours in which some machine can run, and one from each machine's own hours."""
    table, running = shop.calendars, shop.shop_running_calendar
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


def _by_open_hours(shop: ProblemData, hours: Floats, known: float) -> float:
    """However the machines are weighted, their hours from `now` on must cover the work that is yet to start."""
    machine, first, table = shop.option_machine, shop.op_first_option[:-1], shop.calendars
    option_op = np.repeat(np.arange(shop.op_count), np.diff(shop.op_first_option))
    hours = hours * (shop.op_release >= shop.now)[option_op]
    far = max(table.opens.max(), known, shop.now) + hours.sum() + 1
    edges = np.unique(np.clip([shop.now, far, *table.opens, *table.closes], shop.now, far))
    calendars, rows = np.unique(shop.running_calendar, return_inverse=True)
    supply = np.array([table.open_hours(each, edges) - table.open_hours(each, shop.now) for each in calendars])
    weights, best = np.ones(shop.machine_count), known
    rounds = int(np.clip(_WEIGHING_WORK / (len(hours) + supply.size), 1, 150))
    for turn in range(rounds):
        priced = weights[machine] * hours
        least, covered = np.minimum.reduceat(priced, first), np.bincount(rows, weights) @ supply
        needed = least.sum() * (1 - 1e-9) - 1e-6 * shop.op_count
        edge = max(int(np.searchsorted(covered, needed)), 1)
        best = max(
            best,
            float(np.interp(needed, covered[edge - 1 : edge + 1], edges[edge - 1 : edge + 1])) if needed > 0 else 0.0,
        )
        shares = priced <= least[option_op] * (1 + 1e-12)
        loads = np.bincount(machine, hours * shares / np.add.reduceat(shares, first)[option_op], shop.machine_count)
        available = np.array([np.interp(best, edges, each) for each in supply])[rows]
        weights *= np.exp(0.3 * 0.01 ** (turn / rounds) * np.clip(loads / np.maximum(available, 1e-9) - 1, -1, 1))
        weights /= weights.max()
    return best


def _by_loads(shop: ProblemData, times: HeadsAndTails, known: float) -> float:
    """No weighted mean of the machines' spans exceeds the makespan. Raising the busy ones' weights tightens that."""
    machine, first, machines = shop.option_machine, shop.op_first_option[:-1], shop.machine_count
    option_op = np.repeat(np.arange(shop.op_count), np.diff(shop.op_first_option))
    # A job's first operation needs a setup, unless it is its machine's first.
    setups = least_setups(shop)
    hours = times.hours + setups[machine, shop.op_job[option_op]] * np.isin(option_op, shop.job_first_op)
    head, tail = np.full((2, machines), np.inf)
    np.minimum.at(head, machine, times.head)
    np.minimum.at(tail, machine, times.tail)
    spare = np.minimum(head + tail, known) - setups.max(axis=1)  # an unused machine's span must stay a bound too
    weights, best = np.full(machines, 1 / machines), 0.0
    rounds = int(np.clip(_WEIGHING_WORK / len(hours), 1, 150))
    for turn in range(rounds):
        priced = weights[machine] * hours
        least = np.minimum.reduceat(priced, first)
        best = max(best, least.sum() + weights @ spare)
        shares = priced <= least[option_op] * (1 + 1e-12)
        spans = spare + np.bincount(machine, hours * shares / np.add.reduceat(shares, first)[option_op], machines)
        weights *= np.exp(0.3 * 0.01 ** (turn / rounds) * np.clip(spans / max(best, 1e-9) - 1, -1, 1))
        weights /= weights.sum()
    return best


def _by_single_machines(shop: ProblemData, times: HeadsAndTails) -> float:
    """For any set of operations bound to one machine: its least head, all its hours, and its least tail."""
    only = shop.op_first_option[:-1][np.diff(shop.op_first_option) == 1]
    best = 0.0
    for machine in np.unique(shop.option_machine[only]):
        options = only[shop.option_machine[only] == machine]
        options = options[np.argsort(-times.tail[options])]
        hours, head, tail = (each[options] for each in times)
        for least_head in np.unique(np.quantile(head, np.linspace(0, 1, 30), method="lower")):
            later = head >= least_head
            best = max(best, least_head + (np.cumsum(hours[later]) + tail[later]).max())
    return best
