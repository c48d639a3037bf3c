"""`backtest`: run a shop's week through a history of prices."""

import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from functools import partial

from fjsp_agents.backtesting.known_prices import market_parts
from fjsp_agents.backtesting.one_week import Setting, bills_of
from fjsp_agents.backtesting.outcome import Backtest, WeekBills
from fjsp_agents.backtesting.weeks import Week, choose_weeks, shop_clock
from fjsp_agents.solve import versions
from fjsp_gym import InputError, Instance, Tariff, load_instance
from fjsp_gym.formats.cells.table import hours_in
from fjsp_gym.formats.dates.clock_times import WEEK_HOURS
from fjsp_gym.formats.dates.hours import deadline_hours
from fjsp_gym.formats.sources import InstanceSource
from fjsp_gym.kernels.runtime.threads import worker_count
from fjsp_gym.plots.report.assumptions import assumed_figures
from fjsp_gym.problem.clock import clock_of
from fjsp_gym.problem.errors import brief, note, positive_number, whole_number

DEFAULT_EVALUATIONS = 500_000
DEFAULT_PUBLICATION = "13:00"
_LONGEST_WEEK = WEEK_HOURS + 1  # when the clocks go back


def backtest(
    instance: InstanceSource,
    tariff: Tariff,
    *,
    first_day: date | str | None = None,
    weeks: int | None = None,
    published: str = DEFAULT_PUBLICATION,
    deadline: float | str | None = None,
    min_gain: float | None = None,
    evaluations: int = DEFAULT_EVALUATIONS,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Backtest:
    """Work out what planning against day-ahead prices would have saved in past weeks.

    The shop is one week's work, which is laid on each week by the wall clock. A week is planned on the prices that
    were published by its start and a forecast of the rest, and replanned at each publication. The true prices are paid.
    A seed gives the same bills whatever `workers` is.

    Args:
        instance: The shop. Its weeks begin on the weekday and at the time of its hour 0, or else on Monday at 00:00.
        tariff: The history of prices, with dates, as `load_tariff` or `add_tariffs` returns it. Of its parts, the
            market's is forecast, as is the CO2. Fees in time bands are known ahead.
        first_day: The first week begins on or after this date, such as "2025-01-01". By default, the weeks are the
            last that have prices.
        weeks: How many weeks to run. By default 52, or as many as have prices.
        published: The time of day at which the next day's prices come out.
        deadline: When a week's work must be done, in hours or as a date of the shop's own week. By default, when the
            next week begins.
        min_gain: What moving an operation must save, as in `replan`.
        evaluations: The budget of a week's first plan, and of the one with hindsight. A replan has half of it.
        seed: The seed of every search.
        workers: The number of processes; by default one per core. Outside Linux, a script that uses several needs
            the guard `if __name__ == "__main__":`.
        progress: A function that is called after each week with the numbers of weeks done and in all.

    Returns:
        Each week's bill, beside that of ignoring the prices and that of knowing them all.

    Raises:
        InputError: If an argument is invalid, the prices do not cover the weeks, or the work does not fit a week.

    Examples:
        >>> from fjsp_agents import backtest
        >>> from fjsp_gym import Tariff
        >>> prices = Tariff(starts=range(0, 336, 12), prices=[0.3, 0.1] * 14, end=336, origin="2024-06-03T00:00")
        >>> past = backtest("10J5M", prices, weeks=1, evaluations=2_000)
        >>> past.weeks[0].start, past.saving > 0
        ('2024-06-10T00:00:00', True)
    """
    if not isinstance(tariff, Tariff):
        raise InputError(f"tariff must be a Tariff, such as load_tariff returns, not {brief(tariff)}")
    shop = load_instance(instance)
    if shop.now or shop.history:
        raise InputError("the shop has a 'now', but a backtest needs a week's work of which nothing has begun")
    setting = Setting(
        shop=shop,
        history=_on_the_shops_clock(tariff, shop),
        published=_time_of_day(published),
        deadline=_deadline_in(shop, deadline),
        min_gain=min_gain and positive_number("min_gain", min_gain),
        evaluations=whole_number("evaluations", evaluations, 1),
        seed=whole_number("seed", seed, 0),
    )
    chosen = weeks_asked_for(shop, setting.history, first_day, weeks)
    if len(tariff.parts) > 1:
        note(f"Of the bill's parts, {' and '.join(market_parts(tariff))} is forecast, and the rest is known ahead.")
    bills = []
    for week_bills in _run(setting, chosen, worker_count(workers)):
        bills.append(week_bills)
        if progress:
            progress(len(bills), len(chosen))
    details = {
        "published": published,
        "deadline": setting.deadline,
        "min_gain": min_gain,
        "evaluations": setting.evaluations,
        "seed": setting.seed,
        "versions": dict(versions()),
    }
    assumed = tuple(name for name in assumed_figures(shop) if name != "prices")  # its own prices are not used
    return Backtest(shop=shop.name, currency=tariff.currency, weeks=tuple(bills), assumed=assumed, details=details)


def weeks_asked_for(shop: Instance, tariff: Tariff, first_day: date | str | None, weeks: int | None) -> list[Week]:
    count = None if weeks is None else whole_number("weeks", weeks, 1)
    return choose_weeks(shop, tariff, _date_of(first_day), count)


def _on_the_shops_clock(tariff: Tariff, shop: Instance) -> Tariff:
    """Let the prices' clock be the one on the shop's wall, unless their times have no offset to convert them by."""
    clock = clock_of(tariff)
    if clock is None or clock.zone is None:
        return tariff
    if zone := shop.tariff.timezone or tariff.timezone:
        return tariff.replace(origin=clock.time_at(0).isoformat(), timezone=zone)
    note(f"No time zone is named, so the shop's times are taken to be in {clock.zone} all year; --timezone names one.")
    return tariff


def _time_of_day(text: str) -> timedelta:
    hours = hours_in(text.strip()) if isinstance(text, str) else None
    if hours is None or not 0 <= hours < 24:
        raise InputError(f"published must be a time of day such as 13:00, not {brief(text)}")
    return timedelta(hours=hours)


def _date_of(day: date | str | None) -> date | None:
    if day is None:
        return None
    try:
        return date.fromisoformat(f"{day:%Y-%m-%d}" if isinstance(day, date) else day)
    except (TypeError, ValueError):
        raise InputError(f"the first day must be a date such as 2025-01-06, not {brief(day)}") from None


def _deadline_in(shop: Instance, deadline: float | str | None) -> float | None:
    hours = deadline_hours(deadline, shop.tariff)
    if hours is not None and hours > _LONGEST_WEEK:
        start = shop_clock(shop).time_at(0)
        raise InputError(f"the deadline must lie within the shop's own week, which begins at {start:%A %H:%M}")
    return hours


def _run(setting: Setting, weeks: list[Week], workers: int) -> Iterator[WeekBills]:
    """The first week runs here, so that the kernels compile once and bad input shows at once."""
    first, *others = weeks
    yield bills_of(setting, first, workers)
    if workers == 1 or len(others) <= 1:
        yield from (bills_of(setting, week, workers) for week in others)
        return
    # A forked process has the kernels loaded, and needs no guard in the user's script.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(min(workers, len(others)), context, initializer=_leave_interrupts_to_the_parent)
    try:
        yield from pool.map(partial(bills_of, setting), others)
    finally:
        pool.shutdown(cancel_futures=True)


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
