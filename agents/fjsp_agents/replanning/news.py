"""Whether anything has changed that bears on the rest of a plan."""

from typing import Any

import numpy as np

from fjsp_gym import Instance, Job, Machine, Tariff
from fjsp_gym.formats.dates.rotas import periods_from, periods_until
from fjsp_gym.problem.activities import StepFunction

NO_NEWS = "no news"  # why a replan stopped, if it did not search
_CALENDARS = ("off_shift", "downtime")
_SHOP_RULES = ("transport", "idle_from", "grid", "site")


def has_news(old: Instance, present: Instance, until: float) -> bool:
    """Tell whether the prices, the machines or the work that has not begun differ between now and an hour."""
    now = present.now
    if len(old.jobs) != len(present.jobs) or len(old.machines) != len(present.machines):
        return True
    return not (
        all(getattr(old, key) == getattr(present, key) for key in _SHOP_RULES)
        and all(_is_same_machine(*pair, now, until) for pair in zip(old.machines, present.machines, strict=True))
        and all(_is_same_job(*pair, now) for pair in zip(old.jobs, present.jobs, strict=True))
        and _are_same_prices(old.tariff, present.tariff, now, until)
    )


def _is_same_machine(old: Machine, new: Machine, now: float, until: float) -> bool:
    def closed(machine: Machine, key: str) -> Any:
        return periods_from(now, periods_until(until, getattr(machine, key)))

    are_calendars_same = all(closed(old, key) == closed(new, key) for key in _CALENDARS)
    return are_calendars_same and all(
        np.array_equal(value, getattr(new, key)) if key == "setup_times" else value == getattr(new, key)
        for key, value in old
        if key not in _CALENDARS
    )


def _is_same_job(old: Job, new: Job, now: float) -> bool:
    if len(old.operations) != len(new.operations):
        return False
    pairs = zip(old.operations, new.operations, strict=True)
    to_do = [(before, after) for before, after in pairs if not (after.fixed and after.fixed.start < now)]
    has_same_terms = (old.due, old.late_cost, max(old.release, now)) == (new.due, new.late_cost, max(new.release, now))
    return not to_do or (has_same_terms and all(before == after for before, after in to_do))


def _are_same_prices(old: Tariff, new: Tariff, now: float, until: float) -> bool:
    if old == new or until <= now:
        return True
    if min(old.horizon, new.horizon) < until:
        return False
    edges = np.unique(np.clip(np.concatenate([[now, until], _steps(old, until), _steps(new, until)]), now, until))
    old_sums, new_sums = (np.diff(StepFunction(tariff).until(edges)) for tariff in (old, new))
    return bool(np.allclose(old_sums, new_sums, rtol=1e-9, atol=1e-9))


def _steps(tariff: Tariff, until: float) -> Any:
    """Return the hours at which a tariff's price changes, up to an hour at least."""
    cycles = int(until // tariff.end) + 1 if tariff.repeat else 1
    return (np.arange(cycles)[:, None] * tariff.end + tariff.starts).ravel()
