"""A makespan that no schedule can beat."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fjsp_gym.kernels.problem_data import ProblemData
from fjsp_gym.kernels.runtime.arrays import Floats, Floats2

_WEIGHING_WORK = 2_000_000  # options times rounds


class HeadsAndTails(NamedTuple):
    """Per option, at top speed and with the least transport: its hours, and those its job needs before and after."""

    hours: Floats
    head: Floats
    tail: Floats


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
    return HeadsAndTails(hours, head, tail)


def least_setups(shop: ProblemData) -> Floats2:
    """[machine, job] the shortest setup from any other job."""
    jobs, least = shop.job_count, np.zeros((shop.machine_count, shop.job_count))
    for machine in np.flatnonzero(shop.setup_stride * (jobs > 1)):
        table = shop.setup_table[shop.setup_offset[machine] :][: jobs * jobs].reshape(jobs, jobs)
        least[machine] = table.min(axis=0, initial=np.inf, where=~np.eye(jobs, dtype=np.bool_))
    return least


_known: WeakKeyDictionary[ProblemData, float] = WeakKeyDictionary()


def makespan_bound(shop: ProblemData) -> float:
    if shop not in _known:
        _known[shop] = _work_out(shop)
    return _known[shop]


def _work_out(shop: ProblemData) -> float:
    """The best of three: the longest job, the machines' loads together, and the work that one machine alone can do."""
    times = heads_and_tails(shop)
    longest_job = np.minimum.reduceat(sum(times), shop.op_first_option[:-1]).max()
    bound = max(longest_job, _by_loads(shop, times, longest_job), _by_single_machines(shop, times))
    # If every time is a multiple of a step, so is the least makespan.
    durations = (times.hours, shop.job_release, shop.transport_table, shop.setup_table)
    for step in (1.0, 0.25):
        if all(np.array_equal(each / step, np.rint(each / step)) for each in durations):
            return float(np.ceil(bound / step - 1e-6) * step)
    return float(bound)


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
