"""The fields of `ProblemData` for calendars, restarts, due dates, fixed operations and the history."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fjsp_gym.kernels.calendars import ALWAYS_OPEN, always_open, build_calendars, union_of
from fjsp_gym.kernels.fixed_operations import FIXED, FixedOperations, build_fixed_operations, no_fixed_operations
from fjsp_gym.kernels.history import build_history, closed_in_the_past
from fjsp_gym.kernels.mode_table import ModeTable
from fjsp_gym.kernels.prices import Prices
from fjsp_gym.kernels.runtime.arrays import Flags, Floats, Ints
from fjsp_gym.problem.calendar import MachineCalendar
from fjsp_gym.problem.instance import Instance, further_rules

_SHARE_HOURS = 336  # from now on, over which the machines' open hours are compared
_LEAST_OPEN_SHARE = 0.02  # since estimates divide by a machine's share


def further_fields(instance: Instance, prices: Prices, modes: ModeTable, job_first_op: Ints) -> dict[str, Any]:
    """Return the fields by name. A shop without further rules gets values that change nothing."""
    machines = instance.machines
    has_further_rules = bool(further_rules(instance))
    if has_further_rules:
        calendars = [MachineCalendar(machine) for machine in machines]
        from_now_on = [MachineCalendar(machine) for machine in closed_in_the_past(instance)]
        of_calendars = calendar_fields(from_now_on, prices, instance.now)
        fixed_operations = build_fixed_operations(instance, calendars, modes.mode_of)
    else:
        of_calendars = _always_open_fields(len(machines))
        fixed_operations = no_fixed_operations()
    return {
        "has_further_rules": has_further_rules,
        "now": instance.now,
        "grid": instance.grid or 0.0,
        "grid_per_hour": 1 / instance.grid if instance.grid else 0.0,
        "pauses": np.array([machine.at_shift_end == "pause" for machine in machines]),
        "has_restarts": any(machine.restart for machine in machines),
        "restart_hours": np.array([each.restart.time if each.restart else np.inf for each in machines]),
        "restart_power": np.array([each.restart.power if each.restart else 0.0 for each in machines]),
        "history": build_history(instance, prices, job_first_op),
        **of_calendars,
        **_order_fields_of(instance, fixed_operations, job_first_op),
    }


def _always_open_fields(machine_count: int) -> dict[str, Any]:
    return {
        "calendars": always_open(),
        "open_calendar": np.full(machine_count, ALWAYS_OPEN, np.int32),
        "running_calendar": np.full(machine_count, ALWAYS_OPEN, np.int32),
        "shop_calendar": ALWAYS_OPEN,
        "shop_running_calendar": ALWAYS_OPEN,
        "open_share": np.ones(machine_count),
    }


def calendar_fields(calendars: Sequence[MachineCalendar], prices: Prices, now: float) -> dict[str, Any]:
    opened = [each.open for each in calendars]
    running = [each.running for each in calendars]
    any_open = union_of(list(dict.fromkeys(opened)))
    any_running = union_of(list(dict.fromkeys(running)))
    tables, numbers = build_calendars([*opened, *running, any_open, any_running], prices)

    window = now + np.array([0, _SHARE_HOURS])
    machine_hours = [np.ptp(each.open_hours(window)) for each in opened]
    shop_hours = np.ptp(any_open.open_hours(window))
    return {
        "calendars": tables,
        "open_calendar": numbers[: len(calendars)],
        "running_calendar": numbers[len(calendars) : -2],
        "shop_calendar": numbers[-2],
        "shop_running_calendar": numbers[-1],
        "open_share": np.clip(np.divide(machine_hours, shop_hours or 1.0), _LEAST_OPEN_SHARE, 1.0),
    }


def _order_fields_of(instance: Instance, fixed: FixedOperations, job_first_op: Ints) -> dict[str, Any]:
    jobs = instance.jobs
    job_due = np.array([np.inf if job.due is None else job.due for job in jobs])
    is_binding = np.array([job.due is not None and job.late_cost is None for job in jobs])
    job_release = np.array([max(job.release, instance.now) for job in jobs], np.float64)
    late_cost = np.array([job.late_cost or 0.0 for job in jobs])
    return order_fields(job_release, job_due, late_cost, is_binding, fixed, job_first_op)


def order_fields(
    job_release: Floats,
    job_due: Floats,
    late_cost: Floats,
    is_binding: Flags,
    fixed: FixedOperations,
    job_first_op: Ints,
) -> dict[str, Any]:
    """Return the fields on when the jobs and their operations may start and must end."""
    op_release = np.repeat(job_release, np.diff(job_first_op))
    op_due = np.full(len(op_release), np.inf)
    op_due[job_first_op[1:] - 1] = np.where(is_binding, job_due, np.inf)
    is_fixed = np.zeros(len(op_release), np.bool_)
    if fixed.count:
        is_fixed = fixed.start[FIXED] >= 0
        op_release[is_fixed] = fixed.start[FIXED, is_fixed]
        op_due[is_fixed] = fixed.end[is_fixed]
    return {
        "has_due_dates": bool(np.isfinite(job_due).any()),
        "job_due": job_due,
        "job_late_cost": late_cost,
        "is_binding": is_binding,
        "op_release": op_release,
        "op_due": op_due,
        "is_fixed": is_fixed,
        "fixed_operations": fixed,
    }
