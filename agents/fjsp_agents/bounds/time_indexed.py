"""The cost bound from the time-indexed relaxation, for shops that are small enough."""

import math
import time
from collections.abc import Callable

import numpy as np

from fjsp_agents.bounds.job_paths import JobPaths, ascend_paths
from fjsp_agents.bounds.makespan_bound import least_following_setups
from fjsp_agents.bounds.multipliers import new_multipliers
from fjsp_gym import Instance
from fjsp_gym.kernels.problem_data import NONE, ProblemData, problem_data_of
from fjsp_gym.kernels.runtime.arrays import Floats, Floats2, Ints, ints
from fjsp_gym.problem.calendar import SLACK
from fjsp_gym.problem.price_curve import is_sampled, price_curve

_CELLS_PER_OPERATION = 30  # of mean duration, at most
_WORK_PER_PLACEMENT, _WORK_PER_MODE = 1.2, 50_000  # in a round; and once, to list them
_FEWEST_ROUNDS, _ROUNDS, _MOST_ANCHORS = 30, 60, 24
_FIRST_STEP, _LAST_STEP = 0.1, 0.003
_TOLERANCE = 2 * SLACK


def _plain_edges(instance: Instance, horizon: float) -> Floats:
    """Of the price's steps and of the machines' open hours."""
    table, (edges, prices) = problem_data_of(instance).calendars, price_curve(instance.tariff, horizon)
    cuts = np.concatenate([edges[1:-1][np.diff(prices) != 0], table.opens, table.closes])
    return np.unique([0.0, *cuts[cuts < horizon], horizon])


def _round_work(shop: ProblemData, cells: float) -> float:
    return (2 * _WORK_PER_PLACEMENT * len(shop.mode_hours) + 3 * shop.op_count + 6 * shop.machine_count) * cells


def _all_rounds(anchors: int) -> int:
    """Many short ascents bound a front better than a few long ones."""
    return min(anchors * _ROUNDS, _MOST_ANCHORS * _FEWEST_ROUNDS)


def usable_work(instance: Instance, horizon: float, work: float, anchors: int = _MOST_ANCHORS) -> float:
    """How much of some work this bound would take; 0 if it is too little to be of use."""
    shop = problem_data_of(instance)
    if is_sampled(instance.tariff, horizon) or (hours := shop.mode_hours.mean()) <= 0:
        return 0.0
    plain, listing = len(_plain_edges(instance, horizon)), _WORK_PER_MODE * len(shop.mode_hours)
    if listing + _FEWEST_ROUNDS * _round_work(shop, max(plain, 6 * shop.clock(horizon) / hours)) > work:
        return 0.0
    cells = plain + _CELLS_PER_OPERATION * shop.clock(horizon) / hours
    return min(work, listing + _all_rounds(anchors) * _round_work(shop, cells))


def time_indexed_bounds(
    instance: Instance, deadlines: Floats, first_rates: Callable[[float, Floats], Floats2], work: float, seconds: float
) -> Floats:
    """For rising deadlines. The multipliers of each anchor give a bound for every one of them.

    `first_rates` gives the multipliers to start from, per machine and hour, for a deadline and some prices.
    """
    shop, ends = problem_data_of(instance), time.perf_counter() + seconds
    work -= _WORK_PER_MODE * len(shop.mode_hours)
    spread = math.log(deadlines[-1] / deadlines[0])
    anchors = int(np.clip(1 + spread / 0.1, 1, 12))
    finest = _CELLS_PER_OPERATION * shop.clock(deadlines[-1]) / shop.mode_hours.mean()
    affordable = work / _round_work(shop, 0.6 * max(_ROUNDS, _FEWEST_ROUNDS * anchors))
    edges = _cell_edges(instance, deadlines[-1], shop.clock(deadlines[-1]) / max(min(finest, affordable), 1))
    prices, usable = (
        _cell_prices(instance, edges),
        _hours_in(shop, edges, np.where(shop.pauses, shop.open_calendar, shop.running_calendar)),
    )
    paths, constant = _paths_for(shop, edges, prices, usable)
    cells = len(edges) - 1
    cell_of = np.clip(np.searchsorted(edges, deadlines + _TOLERANCE), 1, cells)
    rounds = int(np.clip(work / _round_work(shop, 0.6 * cells * anchors), _FEWEST_ROUNDS, _ROUNDS))
    bounds, distance, solved = np.full(cells, -np.inf), np.full(len(deadlines), np.inf), set[int]()
    index, pace = len(deadlines) // 2, 0.0
    while work > 0 and len(solved) < _MOST_ANCHORS and cell_of[index] not in solved:
        began, count = time.perf_counter(), int(cell_of[index])
        if began + pace * count > ends:
            break
        paths.multipliers.price[:, :-1] = np.maximum(
            first_rates(deadlines[index], prices) * usable, paths.multipliers.floor[:, :-1]
        )
        paths.multipliers.best_price[:] = paths.multipliers.price
        ascend_paths(paths, count, rounds, _FIRST_STEP, _LAST_STEP)
        paths.multipliers.price[:] = paths.multipliers.best_price
        solved.add(count)
        ascend_paths(paths, cells, 1, 1e-9, 1e-9)
        bounds = np.maximum(bounds, paths.value[:cells])
        work, pace = work - rounds * _round_work(shop, count), (time.perf_counter() - began) / count
        distance = np.minimum(distance, np.abs(np.log(deadlines / deadlines[index])))
        index = int(distance.argmax())
    # An infinite value says that no schedule meets the deadline, which only rounding can bring about here.
    return np.where(np.isfinite(bounds), bounds + constant, -np.inf)[cell_of - 1]


def _cell_edges(instance: Instance, horizon: float, width: float) -> Floats:
    """The plain edges, with the open stretches between them cut evenly into cells of about a width."""
    shop, plain = problem_data_of(instance), _plain_edges(instance, horizon)
    is_open = np.diff(shop.clock(plain)) > 0
    counts = np.maximum(np.rint(np.diff(plain) / max(width, 1e-9) * is_open), 1).astype(int)
    return np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), plain)


def _cell_prices(instance: Instance, edges: Floats) -> Floats:
    steps, prices = price_curve(instance.tariff, edges[-1])
    return prices[np.clip(np.searchsorted(steps, (edges[:-1] + edges[1:]) / 2) - 1, 0, len(prices) - 1)]


def _hours_in(shop: ProblemData, edges: Floats, calendars: Ints) -> Floats2:
    return np.array([np.diff(shop.calendars.open_hours(each, edges)) for each in calendars])


def _paths_for(shop: ProblemData, edges: Floats, prices: Floats, usable: Floats2) -> tuple[JobPaths, float]:
    """And what is added to its value. `usable` has the hours of each cell in which each machine can work."""
    widths, cells, open_hours = np.diff(edges), len(edges) - 1, _hours_in(shop, edges, shop.open_calendar)
    setup_rates = ((shop.setup_power - shop.idle_power) * (shop.setup_stride > 0))[:, None] * prices
    setups = _following_setups(shop, prices)
    longest_setups = setups.max(axis=0)
    op_first_mode = shop.option_first_mode[shop.op_first_option]
    mode_op = np.repeat(np.arange(shop.op_count), np.diff(op_first_mode))
    run_prices, idle_prices = prices * usable, prices * open_hours
    placements = [
        _placements(shop, op, mode, edges, run_prices[machine], idle_prices[machine], setups[op, machine])
        for mode, (op, machine) in enumerate(zip(mode_op.tolist(), shop.mode_machine.tolist(), strict=True))
    ]
    start_cell, end_cell, start_share, end_share, done_cell, cost = map(np.concatenate, zip(*placements, strict=True))
    counts, (shortest, longest) = [len(each[0]) for each in placements], _transport_hours(shop)
    arrivals = edges[done_cell.astype(int)] + np.repeat(shortest[mode_op], counts)
    late = np.maximum(edges[:-1] - shop.job_due[:, None], 0)
    multipliers = new_multipliers(
        shop.machine_count, cells + 1, momentum_rate=0.4, variance_rate=0.02, least_variance=0.1, growth=0.0
    )
    floor, scale = multipliers.floor, multipliers.scale
    # An hour of setup must never pay for itself, since the relaxation leaves out those that can be avoided.
    floor[:, :-1] = np.maximum(-setup_rates, 0) * open_hours
    mean_price = np.average(np.abs(prices), weights=usable.sum(axis=0) + 1e-12)
    power = np.bincount(shop.mode_machine, shop.mode_power, shop.machine_count) / np.maximum(
        np.bincount(shop.mode_machine, minlength=shop.machine_count), 1
    )
    scale[:, :-1] = usable * (mean_price * (power + 0.3 * power.mean()) + 0.3 * shop.job_late_cost.mean())[:, None]
    choice, chosen_mode = ints(2, shop.longest_job, cells)
    paths = JobPaths(
        job_first_op=shop.job_first_op,
        op_first_mode=op_first_mode,
        first_cell=np.maximum(np.searchsorted(edges, shop.op_release - _TOLERANCE, "right") - 1, 0).astype(np.int32),
        ending_cost=np.where(
            shop.is_binding[:, None] & (late > _TOLERANCE), np.inf, shop.job_late_cost[:, None] * late
        ),
        mode_machine=shop.mode_machine,
        first_placement=np.cumsum([0, *counts]).astype(np.int32),
        start_cell=start_cell.astype(np.int32),
        end_cell=end_cell.astype(np.int32),
        ready_cell=(np.searchsorted(edges, arrivals, "right") - 1).astype(np.int32),
        start_share=start_share,
        end_share=end_share,
        cost=cost,
        idle_cost=shop.idle_power[:, None] * prices * open_hours,
        restart_cost=np.array([_restart_costs(shop, k, prices, open_hours[k]) for k in range(shop.machine_count)]),
        last_cell=np.array([_last_cells(shop, k, edges, each) for k, each in enumerate(longest_setups)], np.int32),
        first_is_free=not shop.idle_from_zero,
        multipliers=multipliers,
        summed=np.zeros_like(floor),
        value=np.zeros(cells),
        machine_value=np.zeros(cells),
        reached=np.zeros((shop.longest_job + 1, cells + 1)),
        choice=choice,
        chosen_mode=chosen_mode,
        came_from=ints(2, cells),
    )
    # Restarts are priced at no less than 0, so what they could earn is taken off here.
    earnings = shop.restart_power[np.isfinite(shop.restart_hours)].sum() * (np.minimum(prices, 0) @ widths)
    transport = shop.transport_power * prices.min() * (shortest if prices.min() > 0 else longest).sum()
    last_setups = shop.setup_power @ longest_setups * max(prices.max(), 0.0)
    return paths, transport - last_setups + earnings


def _placements(
    shop: ProblemData, op: int, mode: int, edges: Floats, run_prices: Floats, idle_prices: Floats, setup: float
) -> tuple[Floats, ...]:
    """The cells and shares of each with its `setup`, the cell in which it is done, and its cost.

    The prices are those of one kilowatt in each cell.
    """
    machine, hours, table, cells = shop.mode_machine[mode], shop.mode_hours[mode], shop.calendars, len(edges) - 1
    calendar, running = shop.open_calendar[machine], shop.running_calendar[machine]
    if shop.is_fixed[op]:
        start, end = shop.op_release[op : op + 1], shop.op_due[op : op + 1]
    elif shop.pauses[machine] and calendar and hours > 0:
        readings = table.open_hours(calendar, edges)
        readings = np.unique([readings, readings - hours, readings - hours - setup])
        readings = readings[readings >= 0]
        start = table.hour_after(calendar, readings + _TOLERANCE) - _TOLERANCE  # after a pause, not before it
        end = table.hour_after(calendar, readings + hours)
    else:
        ends = table.hour_after(calendar, np.maximum(table.open_hours(calendar, edges) - setup, 0)) if setup else edges
        start = np.unique([edges, edges - hours, ends - hours])
        start = start[start >= 0]
        end = start + hours
        if (calendar or running) and hours > 0:
            is_open = table.open_hours(calendar, start + _TOLERANCE) > table.open_hours(
                calendar, np.maximum(start - _TOLERANCE, 0)
            )
            is_unbroken = table.open_hours(running, end) - table.open_hours(running, start) > hours - _TOLERANCE
            start, end = start[is_open & is_unbroken], end[is_open & is_unbroken]
    start, end = start[end <= edges[-1] + _TOLERANCE], end[end <= edges[-1] + _TOLERANCE]
    free = np.maximum(table.hour_after(calendar, table.open_hours(calendar, end) + setup), end) if setup else end
    places = np.interp([start, end, free], edges, np.arange(cells + 1))
    start_cell = np.floor(places[0] + 1e-7)
    done_cell, end_cell = np.maximum(np.ceil(places[1:] - 1e-7) - 1, np.maximum(start_cell - 1, 0))

    def paid(prices: Floats, between: Floats2) -> Floats:
        return np.diff(np.interp(between, np.arange(cells + 1), np.append(0, np.cumsum(prices))), axis=0)[0]

    idle = shop.idle_power[machine]
    cost = paid(shop.mode_power[mode] * run_prices - idle * idle_prices, places[:2])
    cost += (shop.setup_power[machine] - idle) * paid(idle_prices, places[1:]) if setup else 0.0
    return start_cell, end_cell, places[0] - start_cell, places[2] - end_cell, done_cell, cost


def _following_setups(shop: ProblemData, prices: Floats) -> Floats2:
    """[op, machine] the hours of setup that must follow, where the job cannot come back.

    They are left out on a machine with so little to do that giving back its last setup would outweigh the others.
    """
    is_last_visit = shop.option_on != NONE
    comes_back = np.zeros(shop.option_on.shape, np.bool_)
    for op in np.flatnonzero(shop.job_successor != NONE)[::-1]:
        comes_back[op] = comes_back[op + 1] | is_last_visit[op + 1]
    is_last_visit &= ~comes_back
    visits = (is_last_visit / np.diff(shop.op_first_option)[:, None]).sum(axis=0)
    pays = visits * np.abs(prices).mean() >= prices.max()
    return least_following_setups(shop)[:, shop.op_job].T * is_last_visit * pays


def _last_cells(shop: ProblemData, machine: int, edges: Floats, setup: float) -> Ints:
    """That a setup can reach which begins at the end of each cell."""
    table, calendar, cells = shop.calendars, shop.open_calendar[machine], np.arange(len(edges) - 1, dtype=np.int32)
    if not setup:
        return cells
    ends = table.hour_after(calendar, table.open_hours(calendar, edges[1:]) + setup + _TOLERANCE)
    return np.clip(np.searchsorted(edges, ends) - 1, cells, cells[-1])


def _transport_hours(shop: ProblemData) -> Floats2:
    """The shortest and the longest after each operation."""
    hours, is_eligible = np.zeros((2, shop.op_count)), shop.option_on != NONE
    for op in np.flatnonzero(shop.job_successor != NONE) if shop.transport_table.any() else ():
        trips = shop.transport_table[1:][is_eligible[op]][:, is_eligible[op + 1]]
        hours[:, op] = trips.min(), trips.max()
    return hours


def _restart_costs(shop: ProblemData, machine: int, prices: Floats, open_hours: Floats) -> Floats:
    """For a start in the cells on either side of each edge, at the lowest price that its restart can meet."""
    hours = shop.restart_hours[machine]
    if not 0 < hours < np.inf:
        return np.full(len(prices), hours)
    readings, cells = np.append(0, np.cumsum(open_hours)), np.arange(len(prices))
    firsts = np.maximum(np.searchsorted(readings, readings[np.maximum(cells - 1, 0)] - hours, "right") - 1, 0)
    offered = np.append(np.where(open_hours > 0, np.maximum(prices, 0), np.abs(prices).max()), 0.0)
    lowest = np.minimum.reduceat(offered, np.column_stack([np.minimum(firsts, cells), cells + 1]).ravel())[::2]
    return shop.restart_power[machine] * max(hours - _TOLERANCE, 0) * lowest
