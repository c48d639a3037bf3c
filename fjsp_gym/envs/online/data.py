"""A realisation as the kernels take it."""

import copy

import numpy as np

from fjsp_gym.envs.online.market import outlooks_of, price_tables_of
from fjsp_gym.envs.online.realisation import Realisation
from fjsp_gym.kernels.further_fields import calendar_fields
from fjsp_gym.kernels.history import build_history, closed_in_the_past
from fjsp_gym.kernels.online.data import DAY, OUTLOOK_HOURS, Future, OnlineData
from fjsp_gym.kernels.problem_data import ProblemData
from fjsp_gym.kernels.runtime.arrays import Floats
from fjsp_gym.problem.calendar import Calendar, MachineCalendar

OBJECTIVES = ("cost", "tardiness", "flow_time")


def online_data(drawn: Realisation, objective: str, longest_wait: float) -> OnlineData:
    shop = drawn.nominal
    scenario = drawn.scenario
    arrivals = np.argsort(drawn.known_from, kind="stable").astype(np.int32)
    job_due, job_weight = _dates_and_weights(drawn, objective)
    return OnlineData(
        shop=shop,
        job_type=np.arange(shop.job_count, dtype=np.int32) if drawn.orders is None else drawn.orders.job_type,
        job_due=job_due,
        job_weight=job_weight,
        counts_electricity=objective == "cost",
        longest_wait=longest_wait,
        mean_repair=scenario.breakdowns.mean_repair if scenario.breakdowns else 0.0,
        clock_at_zero=drawn.prices.hour_of_week % DAY if drawn.prices else 0,
        published_at=scenario.prices.published_at if scenario.prices else 0,
        future=Future(
            shop=_actual_shop(drawn),
            arrival_job=arrivals,
            arrival_hour=np.append(drawn.known_from[arrivals], np.inf),
            breakdown_machine=drawn.downtimes.machine,
            breakdown_start=np.append(drawn.downtimes.start, np.inf),
            breakdown_end=drawn.downtimes.end,
            outlooks=outlooks_of(drawn.prices) if drawn.prices else np.zeros((0, OUTLOOK_HOURS)),
        ),
    )


def _dates_and_weights(drawn: Realisation, objective: str) -> tuple[Floats, Floats]:
    shop = drawn.nominal
    if objective == "flow_time":
        return shop.job_release, np.ones(shop.job_count)
    binding_weight = _hourly_bill(drawn) if objective == "cost" and shop.is_binding.any() else 1.0
    return shop.job_due, np.where(shop.is_binding, binding_weight, shop.job_late_cost)


def _hourly_bill(drawn: Realisation) -> float:
    """Return what an hour of all machines at full power costs at a usual price, or 1 if power is free."""
    tariff = drawn.shop.tariff
    if drawn.prices:
        price = np.abs(drawn.prices.earlier).mean()
    else:
        price = np.average(np.abs(tariff.prices), weights=np.diff(tariff.starts, append=tariff.end))
    return float(price * sum(max(machine.power) for machine in drawn.shop.machines)) or 1.0


def _actual_shop(drawn: Realisation) -> ProblemData:
    shop = drawn.nominal
    changes: dict[str, object] = {}
    if drawn.factors is not None:
        mode_counts = np.diff(shop.option_first_mode[shop.op_first_option])
        changes["mode_hours"] = shop.mode_hours * np.repeat(drawn.factors, mode_counts)
    if not drawn.keeps_fixed_starts:
        changes["is_fixed"] = drawn.has_begun
    if not (drawn.prices or len(drawn.downtimes.start)):
        return shop.replace(**changes) if changes else shop
    prices = price_tables_of(drawn.prices) if drawn.prices else shop.prices
    calendars = [
        _with_downtime(MachineCalendar(machine), drawn.downtimes.periods_of(k))
        for k, machine in enumerate(closed_in_the_past(drawn.shop))
    ]
    history = build_history(drawn.shop, prices, shop.job_first_op)
    return shop.replace(**changes, prices=prices, history=history, **calendar_fields(calendars, prices, shop.now))


def _with_downtime(planned: MachineCalendar, periods: Floats) -> MachineCalendar:
    if len(periods) == 0:
        return planned
    calendar = copy.copy(planned)
    calendar.open = calendar.running = Calendar(np.concatenate([planned.open.closed_periods, periods]))
    if planned.running is not planned.open:
        calendar.running = Calendar(np.concatenate([planned.running.closed_periods, periods]))
    return calendar
