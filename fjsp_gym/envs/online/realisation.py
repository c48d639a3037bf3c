"""One draw of all that is uncertain in a scenario. It does not depend on what an agent does."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fjsp_gym.envs.online.disturbances import NO_DOWNTIMES, Downtimes, draw_downtimes, draw_factors, redraw_downtimes
from fjsp_gym.envs.online.market import WEEK, HourlyPrices, Market, hour_of_week_at_zero
from fjsp_gym.envs.online.orders import catalogue_of, draw_orders, open_share
from fjsp_gym.kernels.fixed_operations import WITH_PREDECESSORS
from fjsp_gym.kernels.job_table import JobTable, with_job_table
from fjsp_gym.kernels.online.data import DAY
from fjsp_gym.kernels.online.state import Floor
from fjsp_gym.kernels.problem_data import NONE, ProblemData, problem_data_of
from fjsp_gym.kernels.runtime.arrays import Flags, Floats, Ints
from fjsp_gym.problem.caching import once_per_instance
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.scenarios import Durations, Scenario

_SPARE_HOURS = 240.0  # after the last release, for which prices and breakdowns are drawn
_SPARE_WORK = 2.0  # times a mean machine's work at its lowest speed, likewise, if the orders are the shop's own
_LONGEST_HOURS = 50 * 52 * WEEK


@once_per_instance
def _for_the_full_build(shop: Instance) -> ProblemData:
    return problem_data_of(shop).replace(has_further_rules=True)


@dataclass(frozen=True, eq=False)
class Realisation:
    shop: Instance  # as stated. Under a stream of orders its jobs are only their kinds
    scenario: Scenario
    orders: JobTable | None = None
    is_omitted: Flags | None = None  # [job] that never arrives
    factors: Floats | None = None  # [op] on its time
    downtimes: Downtimes = NO_DOWNTIMES
    prices: HourlyPrices | None = None

    @cached_property
    def nominal(self) -> ProblemData:
        """The shop and its orders as stated, for the kernels' full build."""
        data = _for_the_full_build(self.shop)
        return data if self.orders is None else with_job_table(data, self.shop.machines, self.orders)

    @cached_property
    def known_from(self) -> Floats:
        """The hour at which each job becomes known. One with a fixed operation or a history is known from the start."""
        data = self.nominal
        hours = data.job_release.copy()
        if data.fixed_operations.count:
            hours[data.op_job[data.fixed_operations.start[WITH_PREDECESSORS] >= 0]] = 0.0
        if self.shop.history:
            hours[[each.job for each in self.shop.history.activities if each.job is not None]] = 0.0
        return hours if self.is_omitted is None else np.where(self.is_omitted, np.inf, hours)

    @cached_property
    def is_listed_by_arrival(self) -> bool:
        return bool((self.known_from[:-1] <= self.known_from[1:]).all())

    @property
    def has_begun(self) -> Flags:
        """Which operations have begun before the shop's `now`, and so are certain."""
        return self.nominal.is_fixed & (self.nominal.op_release < self.nominal.now)

    @property
    def keeps_fixed_starts(self) -> bool:
        return self.scenario.breakdowns is None and self.scenario.durations is None

    def weeks(self, least_hours: float = 0.0) -> int:
        """Count the weeks for which prices and breakdowns are drawn. Only a very slow policy takes longer."""
        data = self.nominal
        arrives = (self.known_from < np.inf)[data.op_job]
        hours = max(float(data.op_release[arrives].max()), least_hours) + _SPARE_HOURS
        if self.orders is None:
            slowest = np.maximum.reduceat(data.mode_hours, data.option_first_mode[data.op_first_option[:-1]])
            hours += _SPARE_WORK * slowest[arrives].sum() / (data.machine_count * open_share(self.shop))
        return math.ceil(min(hours, _LONGEST_HOURS) / WEEK)

    def reliable_until(self) -> Floats:
        """Return the hour until which each machine cannot fail: the shop's `now`, or the end of what it does then."""
        data = self.nominal
        hours = np.maximum(data.history.machine_ready, data.now)
        if (begun := np.flatnonzero(self.has_begun)).size:
            fixed = data.fixed_operations
            np.maximum.at(hours, data.mode_machine[fixed.mode[begun]], fixed.end[begun])
        return hours

    def with_changes(self, **changes: object) -> "Realisation":
        """Return a copy with other durations, breakdowns or prices, which shares the arrays of the stated shop."""
        changed = replace(self, **changes)  # type: ignore[arg-type]
        vars(changed)["nominal"] = self.nominal
        return changed


def draw_realisation(shop: Instance, scenario: Scenario, market: Market | None, seed: int) -> Realisation:
    """Each kind of uncertainty has a random stream of its own, so that adding one leaves the others as they are."""
    for_orders, for_durations, for_breakdowns, for_prices = np.random.default_rng(seed).spawn(4)
    if scenario.orders:
        shop = catalogue_of(shop)
        drawn = Realisation(shop, scenario, draw_orders(shop, scenario.orders, scenario.orders.jobs, 0.0, for_orders))
    else:
        drawn = Realisation(shop, scenario)
    changes: dict[str, object] = {}
    if scenario.durations:
        changes["factors"] = _factors_of(drawn, scenario.durations, for_durations)
    if scenario.breakdowns:
        until = drawn.weeks() * WEEK
        changes["downtimes"] = draw_downtimes(scenario.breakdowns, drawn.reliable_until(), until, for_breakdowns)
    if market:
        hour_of_week = hour_of_week_at_zero(shop.tariff)
        any_midnight = DAY * int(for_prices.integers(7))
        changes["prices"] = market.draw(
            drawn.weeks(), any_midnight if hour_of_week is None else hour_of_week, for_prices
        )
    return drawn.with_changes(**changes)


def _factors_of(drawn: Realisation, settings: Durations, rng: np.random.Generator) -> Floats:
    """Draw the factors in the order of the jobs' arrivals, so that none depends on which jobs come later."""
    factors = np.ones(drawn.nominal.op_count)
    by_arrival = np.argsort(drawn.known_from[drawn.nominal.op_job], kind="stable")
    factors[by_arrival] = draw_factors(settings, len(factors), rng)
    return np.where(drawn.has_begun, 1.0, factors)


def ended_operations(floor: Floor) -> Ints:
    """List the operations that have ended, in the order in which they were started."""
    started = floor.sequence[: floor.started]
    return started[~np.isin(started, floor.running[floor.running != NONE])]


def _published_until(floor: Floor) -> int:
    return int(floor.outlook.hour + floor.outlook.known_hours)


def as_revealed(drawn: Realisation, floor: Floor) -> Realisation:
    """Cut off all that has not been revealed. An operation that has not ended keeps its stated time."""
    changes: dict[str, object] = {"is_omitted": drawn.known_from > floor.now}
    if drawn.factors is not None:
        has_ended = np.isin(np.arange(len(drawn.factors)), ended_operations(floor))
        changes["factors"] = np.where(has_ended, drawn.factors, 1.0)
    begun = drawn.downtimes.select(drawn.downtimes.start < floor.now)
    changes["downtimes"] = begun._replace(end=np.minimum(begun.end, floor.now))
    if drawn.prices:
        changes["prices"] = drawn.prices._replace(prices=np.resize(drawn.prices.prices, _published_until(floor)))
    return drawn.with_changes(**changes)


def with_new_future(old: Realisation, floor: Floor, market: Market | None, rng: np.random.Generator) -> Realisation:
    """Keep what has been revealed, and draw the rest anew. The caller must see that no running operation has ended."""
    for_orders, for_durations, for_breakdowns, for_prices = rng.spawn(4)
    scenario = old.scenario
    drawn = _with_new_orders(old, floor, for_orders)
    weeks = drawn.weeks(floor.now)
    changes: dict[str, object] = {}
    if scenario.durations and old.factors is not None:
        factors = changes["factors"] = _factors_of(drawn, scenario.durations, for_durations)
        ended = ended_operations(floor)
        factors[ended] = old.factors[ended]
    if scenario.breakdowns:
        changes["downtimes"] = redraw_downtimes(
            scenario.breakdowns, old.downtimes, old.reliable_until(), floor.now, weeks * WEEK, for_breakdowns
        )
    if market and old.prices:
        changes["prices"] = market.redraw(old.prices, _published_until(floor), weeks, for_prices)
    return drawn.with_changes(**changes)


def _with_new_orders(old: Realisation, floor: Floor, rng: np.random.Generator) -> Realisation:
    if old.scenario.orders and old.orders is not None:
        later = draw_orders(old.shop, old.scenario.orders, old.scenario.orders.jobs - floor.arrived, floor.now, rng)
        return replace(old, orders=old.orders.select(np.arange(floor.arrived, dtype=np.int32)).followed_by(later))
    # Nothing says what further orders would look like, and keeping the true ones would give them away.
    return old.with_changes(is_omitted=old.known_from > floor.now)
