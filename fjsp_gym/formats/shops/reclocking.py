"""Giving a shop another tariff, so that its calendars and orders stay where they are on the wall clock."""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from itertools import pairwise

from fjsp_gym.formats.dates.hours import Move, moving
from fjsp_gym.formats.dates.rotas import Rota, rotas_of, stated_rotas
from fjsp_gym.formats.dates.shifts import from_hour_zero, merged
from fjsp_gym.formats.prices.profiles import profile_of
from fjsp_gym.formats.prices.starting import from_hour
from fjsp_gym.formats.shops.draft import ShopDraft
from fjsp_gym.formats.shops.orders import note_overdue
from fjsp_gym.problem.clock import clock_of, time_text, written
from fjsp_gym.problem.errors import InputError, note
from fjsp_gym.problem.history import History
from fjsp_gym.problem.instance import Instance, Job, Period, operation_name
from fjsp_gym.problem.site import Profile, Site, as_tariff
from fjsp_gym.problem.tariff import Tariff

_LONGEST_SHIFT = 144.0  # hours. Off-shift periods that lie further apart are holidays, not a list of nights


def on_tariff(instance: Instance, tariff: Tariff, deadline: float | None) -> ShopDraft:
    """Put a dated instance on another tariff. Its weekly shifts are left to be written out anew."""
    shop = ShopDraft.of(instance)
    old = clock_of(instance.tariff)
    new = clock_of(tariff)
    if not (old and new):
        return replace(shop, tariff=tariff)
    move = moving(old, new)
    is_moved = move(0.0) != 0
    rotas = rotas_of(instance)
    needed = max(0.0 if tariff.repeat else tariff.end, deadline or 0.0)
    with_shifts = [machine for machine, rota in zip(shop.machines, rotas, strict=True) if rota.week]
    shift_ends = [machine.off_shift[-1][1] for machine in with_shifts if machine.off_shift]
    if not is_moved and old.zone == new.zone and all(needed <= end for end in shift_ends):
        return replace(shop, tariff=tariff)
    machines = [
        machine.replace(off_shift=_holidays(instance, k, rota, move), downtime=_moved_periods(machine.downtime, move))
        for k, (machine, rota) in enumerate(zip(shop.machines, rotas, strict=True))
    ]
    jobs = [_moved_job(instance, j, move) for j in range(len(instance.jobs))]
    note_overdue([instance.job_name(j) for j, job in enumerate(instance.jobs) if job.due and move(job.due) < 0])
    if is_moved:
        note(
            f"Hour 0 moves from {written(old.time_at(0))} to {written(new.time_at(0))}. The shop's calendars and "
            "orders keep their clock times."
        )
    shift_clock = copy(new)
    if instance.tariff.timezone and new.zone:  # the shifts stay in the shop's zone, whatever that of the prices is
        shift_clock.zone = old.zone
    return replace(
        shop,
        machines=machines,
        jobs=jobs,
        tariff=tariff,
        now=_earliest(instance.now, move),
        other_fields={
            **shop.other_fields,
            "site": instance.site and moved_site(instance.site, move(0.0)),
            "history": instance.history and _moved_history(instance.history, move, move(instance.now)),
        },
        weeks=[rota.week for rota in rotas],
        shift_clock=shift_clock,
    )


def without_shifts(instance: Instance) -> Instance:
    """Drop the off-shift periods, to make room for other shifts. Holidays among weekly shifts stay."""
    if not any(machine.off_shift for machine in instance.machines):
        return instance
    stated = stated_rotas(instance)
    if None in stated:
        note("--shifts replaces the shop's own off-shift periods; holidays stay only where they can be told from them.")
    machines = []
    for machine, rota, known in zip(instance.machines, rotas_of(instance), stated, strict=True):
        are_holidays = rota.week or (known and not _are_nights(rota.holidays))
        machines.append(machine.replace(off_shift=rota.holidays if are_holidays else ()))
    return instance.replace(machines=machines)


def moved_site(site: Site, old_zero: float) -> Site:
    """Move a site's profiles to a clock on which their hour 0 is the hour `old_zero`."""
    changes = {}
    for key in ("base_load", "generation"):
        if old_zero and isinstance(profile := getattr(site, key), Profile):
            if not (profile.repeat or 0 < -old_zero < profile.end):
                raise InputError(f"site.{key}: does not cover the new hour 0; give --{key.replace('_', '-')} anew")
            changes[key] = profile_of(from_hour(as_tariff(profile), -old_zero % profile.end))
    return site.replace(**changes)


def _moved_history(history: History, move: Move, now: float) -> History | None:
    """Cut off what lies before the new hour 0. If `now` does too, nothing is left of the history."""
    if now <= 0:
        return None
    activities = [
        each.replace(start=max(move(each.start), 0.0), end=move(each.end))
        for each in history.activities
        if move(each.end) > 0 or move(each.start) >= 0
    ]
    return history.replace(activities=activities)


def _earliest(hour: float, move: Move) -> float:
    """A release or a `now` of 0 stands for no restriction, not for a clock time."""
    return max(move(hour), 0.0) if hour else 0.0


def _moved_periods(periods: Iterable[Period], move: Move) -> tuple[Period, ...]:
    return from_hour_zero((move(start), move(end)) for start, end in periods)


def _holidays(instance: Instance, machine: int, rota: Rota, move: Move) -> tuple[Period, ...]:
    """Move a machine's off-shift periods, but for those of its weekly shifts."""
    periods = _moved_periods(rota.holidays, move)
    if rota.week or not _are_nights(rota.holidays):
        return periods
    if not periods:
        last = time_text(instance.tariff, max(end for _, end in rota.holidays))
        raise InputError(
            f"the off-shift periods of {instance.machine_name(machine)} end at {last}, before the new hour 0; give "
            "--shifts, or an earlier --start"
        )
    # Nothing says that anybody was there before the calendar begins.
    return from_hour_zero([(0.0, move(0.0))]) + periods


def _are_nights(periods: Iterable[Period]) -> bool:
    shifts = [closes - opens for (_, opens), (closes, _) in pairwise([(0.0, 0.0), *merged(periods)])]
    return len(shifts) > 1 and max(shifts) <= _LONGEST_SHIFT


def _moved_job(instance: Instance, j: int, move: Move) -> Job:
    job = instance.jobs[j]
    operations = []
    for step, operation in enumerate(job.operations):
        if fixed := operation.fixed:
            if move(fixed.start) < 0:
                raise InputError(
                    f"{operation_name(instance, j, step)} is fixed at {time_text(instance.tariff, fixed.start)}, "
                    f'before the new hour 0; keep the old one with --start "{instance.tariff.origin}"'
                )
            operation = operation.replace(fixed=fixed.replace(start=move(fixed.start)))
        operations.append(operation)
    due = None if job.due is None else max(move(job.due), 0.0)
    return job.replace(operations=operations, release=_earliest(job.release, move), due=due)
