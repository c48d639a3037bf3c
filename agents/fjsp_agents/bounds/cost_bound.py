"""For each deadline, a cost that no schedule can beat."""

import math
import time

import numpy as np

from fjsp_agents.bounds.makespan_bound import earliest_job_ends, heads_and_tails, least_setups
from fjsp_agents.bounds.relaxation import Relaxation, ascend
from fjsp_agents.bounds.site_prices import site_prices
from fjsp_gym import Instance, Tariff
from fjsp_gym.kernels.problem_data import ProblemData, problem_data_of
from fjsp_gym.kernels.runtime.arrays import Flags2, Floats, Floats2, Ints, ints
from fjsp_gym.problem.price_curve import price_curve

WORK_PER_SECOND = 3.5e8  # of `CostBound.round_work`, on the slow side
_MOST_STEPS, _MOST_CLASSES = 4096, 64
_MOST_ANCHORS, _FIRST_ROUNDS, _ROUNDS = 40, 300, 120


def most_work(instance: Instance) -> float:
    """About the most that a bound for a whole front can use."""
    shop = problem_data_of(instance)
    classes = min(len(set(instance.tariff.prices)) + _MOST_CLASSES * shop.site.is_metered, _MOST_CLASSES)
    return (_FIRST_ROUNDS + _MOST_ANCHORS * _ROUNDS) * (_round_work(instance, classes) + 500 * shop.machine_count)


def _round_work(instance: Instance, classes: int) -> float:
    shop = problem_data_of(instance)
    return (len(shop.mode_hours) + 6 * shop.job_count) * (classes + 2) + 2.0 * np.square(
        np.diff(shop.op_first_option)
    ).sum()


def cost_bounds(instance: Instance, deadlines: Floats, work: float, seconds: float = math.inf) -> Floats:
    """Bound rising deadlines, each of which some schedule meets. Less work or time gives a coarser bound.

    Multipliers are optimised for some anchors, from the longest deadline down by halving. Each also bounds the shorter
    deadlines, at the cost of a few array operations.
    """
    if problem_data_of(instance).site.is_metered:
        return _with_site(instance, np.maximum(deadlines, 1e-9), work, seconds)
    ends = time.perf_counter() + seconds
    deadlines = np.maximum(deadlines, 1e-9)
    classes = _MOST_CLASSES
    while classes > 4 and _round_work(instance, classes) * 6 * _ROUNDS > work:
        classes //= 2
    prover = _Prover(instance, deadlines[-1], classes)
    round_work = _round_work(instance, len(prover.lp.low)) + len(prover.lp.width) * len(instance.machines)
    rounds = int(np.clip(work / round_work / 7, 5, _ROUNDS))
    bounds, solved = np.full(len(deadlines), -np.inf), dict[float, Floats2]()
    logs = np.log(deadlines)
    distance, pace = np.full(len(deadlines), np.inf), 0.0
    index = len(deadlines) - 1
    while not solved or (
        work > 0 and len(solved) < _MOST_ANCHORS and distance[index] > 0.01 and time.perf_counter() + pace < ends
    ):
        began, deadline = time.perf_counter(), deadlines[index]
        nearest = min(solved, key=lambda other: abs(math.log(other / deadline)), default=None)
        turns = rounds if solved else math.ceil(rounds * _FIRST_ROUNDS / _ROUNDS)
        solved[deadline] = prover.optimise(deadline, solved.get(nearest), turns, min(0.03 + 0.3 * distance[index], 0.3))  # type: ignore[arg-type]
        bounds[: index + 1] = np.maximum(bounds[: index + 1], prover.values(deadlines[: index + 1]))
        work, pace = work - turns * round_work, (time.perf_counter() - began) * rounds / turns
        distance = np.minimum(distance, np.abs(logs - logs[index]))
        index = int(distance.argmax())
    return np.maximum.accumulate(bounds[::-1])[::-1]


def _with_site(instance: Instance, deadlines: Floats, work: float, seconds: float) -> Floats:
    """The site's prices suit one deadline and hold for all shorter ones, so a few stretches each get their own."""
    anchors = np.unique(np.searchsorted(deadlines, np.geomspace(deadlines[0], deadlines[-1], 4)[1:] * (1 - 1e-9)))
    bounds, width = [], problem_data_of(instance).site.interval
    for stretch in np.split(deadlines, anchors[:-1] + 1):
        relaxed, rebate = site_prices(instance, stretch[-1], stretch[-1], minds_limit=False)
        reached = np.clip(np.ceil(stretch / width - 1e-9).astype(int), 1, len(rebate)) - 1
        bounds.append(cost_bounds(relaxed, stretch, work / len(anchors), seconds / len(anchors)) - rebate[reached])
    return np.maximum.accumulate(np.concatenate(bounds)[::-1])[::-1]


def _steps(tariff: Tariff, horizon: float) -> tuple[Floats, Floats, Floats]:
    """The edges of at most _MOST_STEPS stretches up to the horizon, and each one's lowest and highest price."""
    if tariff.repeat and horizon / tariff.end * len(tariff.starts) > 4 * _MOST_STEPS and horizon > tariff.end:
        return np.array([0, horizon]), np.array([min(tariff.prices)]), np.array([max(tariff.prices)])
    edges, prices = price_curve(tariff, horizon)
    firsts = np.arange(0, len(prices), math.ceil(len(prices) / _MOST_STEPS))
    return np.append(edges[firsts], horizon), np.minimum.reduceat(prices, firsts), np.maximum.reduceat(prices, firsts)


def _classes(lows: Floats, most: int) -> Ints:
    """Group the steps by price, cheap ones more finely, since that is where work goes."""
    levels = np.unique(lows)
    if len(levels) > most:
        even = np.linspace(levels[0], levels[-1], most // 2, endpoint=False)
        levels = np.union1d(even, np.quantile(lows, np.linspace(0, 1, most // 2, endpoint=False) ** 2))
    return np.unique(np.searchsorted(levels, lows, side="right"), return_inverse=True)[1].astype(np.int32)


def _cut_at_calendars(shop: ProblemData, edges: Floats) -> tuple[Floats, Flags2]:
    """Add `now` and the shifts' edges, unless they are too many. Return which steps each machine can work in."""
    table, horizon = shop.calendars, edges[-1]
    cuts = np.concatenate([[shop.now], table.opens, table.closes])
    cuts = np.unique(cuts[cuts < horizon])
    if len(cuts) > _MOST_STEPS:
        return edges, np.zeros((shop.machine_count, 0), np.bool_)
    edges = np.union1d(edges, cuts)
    usable = {
        each: np.diff(table.open_hours(each, edges)) > 0.5 * np.diff(edges) for each in set(shop.running_calendar)
    }
    return edges, np.array([usable[each] for each in shop.running_calendar])


class _Prover:
    def __init__(self, instance: Instance, horizon: float, most_classes: int) -> None:
        self._shop = shop = problem_data_of(instance)
        self._edges, lows, highs = _steps(instance.tariff, horizon)
        is_usable, idle_power = np.zeros((shop.machine_count, 0), np.bool_), shop.idle_power
        self._due, self._lateness, self._waiting_power = np.full(shop.op_count, np.inf), 0.0, 0.0
        if shop.has_further_rules:
            edges, is_usable = _cut_at_calendars(shop, self._edges)
            steps = np.searchsorted(self._edges, edges[:-1], side="right") - 1
            self._edges, lows, highs = edges, lows[steps], highs[steps]
            is_exact = (
                (shop.running_calendar == shop.open_calendar) & np.isinf(shop.restart_hours) & (is_usable.size > 0)
            )
            idle_power = shop.idle_power * is_exact
            self._due = np.where(shop.is_binding, shop.job_due, np.inf)[shop.op_job]
            self._lateness = float(shop.job_late_cost @ np.maximum(earliest_job_ends(shop) - shop.job_due, 0))
            self._waiting_power = np.maximum(shop.idle_power, shop.restart_power)[~is_exact].sum()
        step_class = _classes(lows, most_classes)
        if shop.now > 0:  # the hours that are past are no use to what is left
            step_class = np.unique(2 * step_class + (self._edges[:-1] < shop.now), return_inverse=True)[1].astype(
                np.int32
            )
        classes, machines, options = int(step_class.max()) + 1, shop.machine_count, len(shop.option_machine)
        low, high = np.full(classes, np.inf), np.full(classes, -np.inf)
        np.minimum.at(low, step_class, lows)
        np.maximum.at(high, step_class, highs)
        is_open = is_usable.any(axis=0).reshape(-1, 1) if is_usable.size else 1
        self._seen = np.vstack([np.zeros(classes), np.cumsum(np.eye(classes)[step_class] * is_open, axis=0)])
        hours, self._head, self._tail = (
            np.minimum.reduceat(each, shop.op_first_option[:-1]) for each in heads_and_tails(shop)
        )

        price, floor, scale, excess, momentum, variance, best_price = np.zeros((7, machines + shop.job_count, classes))
        # An hour of setup must never pay for itself, since the relaxation leaves out those that can be avoided.
        surcharge = ((shop.setup_power - idle_power) * (shop.setup_stride > 0))[:, None]
        floor[:machines] = np.maximum(-np.minimum(surcharge * low, surcharge * high), 0)
        scale[:] = (
            0.3 * (np.abs(lows).mean() + lows.std()) * (np.median(shop.mode_power) + shop.idle_power.mean()) + 1e-12
        )
        scale[machines:] *= 0.3
        self.lp = Relaxation(
            shop=shop,
            idle_power=idle_power,
            is_usable=is_usable,
            least_setup=least_setups(shop),
            least_hours=hours * (not shop.open_calendar.any()),  # a machine may be closed while it waits
            low=low,
            high=high,
            width=np.zeros(len(lows)),
            step_low=lows,
            step_class=step_class,
            allowed=np.zeros((shop.op_count, classes), np.bool_),
            class_hours=np.zeros(classes),
            price=price,
            floor=floor,
            scale=scale,
            excess=excess,
            momentum=momentum,
            variance=variance,
            best_price=best_price,
            value=np.zeros(options),
            mode=ints(options),
            price_class=ints(options),
            previous=ints(options),
            setup_rate=np.zeros(machines),
            setup_class=ints(machines),
            wait_rate=np.zeros(machines),
            wait_class=ints(machines),
        )

    def optimise(self, deadline: float, start: Floats2 | None, rounds: int, step: float) -> Floats2:
        lp, edges = self.lp, self._edges
        lp.width[:] = np.diff(np.minimum(edges, deadline))
        lp.class_hours[:] = np.bincount(lp.step_class, lp.width, len(lp.low))
        first = np.clip(np.searchsorted(edges, self._head - 1e-7) - 1, 0, len(lp.width) - 1)
        end = np.minimum(np.minimum(deadline, self._due + 1e-6) - self._tail, self._shop.op_due + 1e-6)
        last = np.clip(np.searchsorted(edges, end), first + 1, len(lp.width))
        lp.allowed[:] = self._seen[last] > self._seen[first]
        lp.allowed[~lp.allowed.any(axis=1)] = True  # as for an operation of no length while the shop is closed
        lp.price[:] = lp.floor if start is None else start
        ascend(lp, rounds, step, 0.002)
        return lp.best_price.copy()

    def values(self, deadlines: Floats) -> Floats:
        """The last anchor's bound for deadlines up to it. The jobs' part holds as it is: their windows only narrow."""
        lp, shop, edges = self.lp, self._shop, self._edges
        price, widths = lp.best_price, np.diff(edges)
        job_rate = price[shop.machine_count :].sum(axis=0)[lp.step_class]
        total = lp.best_jobs_value - np.interp(deadlines, edges, np.append(0, np.cumsum(job_rate * widths)))
        steps = np.clip(np.searchsorted(edges, deadlines) - 1, 0, len(widths) - 1)
        # The waits that the relaxation leaves out can earn something only at negative prices.
        earnings = np.append(0, np.cumsum(np.minimum(lp.step_low, 0) * widths))
        total += self._lateness + self._waiting_power * np.interp(deadlines, edges, earnings)
        for machine, idle in enumerate(lp.idle_power):
            usable = widths * lp.is_usable[machine] if lp.is_usable.size else widths
            sums = np.append(0, np.cumsum((idle * lp.step_low - price[machine, lp.step_class]) * usable))
            at_start = np.zeros(len(sums)) if shop.idle_from_zero else np.maximum.accumulate(sums)
            ending_inside = np.interp(deadlines, edges, sums) - at_start[steps]
            total += np.minimum(np.minimum.accumulate(sums - at_start)[steps], ending_inside)
        return total
