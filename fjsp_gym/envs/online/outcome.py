"""An episode as an ordinary instance and schedule."""

import numpy as np

from fjsp_gym.envs.online.market import tariff_of
from fjsp_gym.envs.online.realisation import Realisation, as_revealed, ended_operations
from fjsp_gym.envs.viewer import Scene
from fjsp_gym.kernels.encodings import schedule_of, solution_from_genes, turns_on_machines
from fjsp_gym.kernels.online.state import Floor
from fjsp_gym.kernels.problem_data import TOLERANCE, problem_data_of
from fjsp_gym.kernels.runtime.arrays import Flags, Ints
from fjsp_gym.problem.instance import Instance, Job, Machine, Operation
from fjsp_gym.problem.limits import MOST
from fjsp_gym.problem.schedule import Schedule
from fjsp_gym.problem.tariff import Tariff


def stated_instance(drawn: Realisation, is_included: Flags) -> Instance:
    """Return the shop with some of its orders, as stated."""
    shop = drawn.shop
    if drawn.orders is None and is_included.all():
        return shop
    included = np.flatnonzero(is_included).astype(np.int32)
    if drawn.orders is not None:
        orders = drawn.orders.select(included)
        return shop.replace(jobs=orders.jobs(), machines=[_set_up_for(each, orders.job_type) for each in shop.machines])
    history = shop.history
    if history:
        number = {None: None} | {int(old): new for new, old in enumerate(included)}
        history = history.replace(activities=[each.replace(job=number[each.job]) for each in history.activities])
    machines = [_set_up_for(machine, included) for machine in shop.machines]
    return shop.replace(jobs=[shop.jobs[job] for job in included], machines=machines, history=history)


def _set_up_for(machine: Machine, job_types: Ints) -> Machine:
    if machine.setup_times is None:
        return machine
    are_two_of_a_type = np.equal.outer(job_types, job_types) & ~np.eye(len(job_types), dtype=np.bool_)
    table = np.where(are_two_of_a_type, 0.0, machine.setup_times[np.ix_(job_types, job_types)])
    return machine.replace(setup_times=table)


def actual_instance(drawn: Realisation, until: float) -> Instance:
    """Return the shop as it turns out, with prices that last at least until an hour."""
    is_included = drawn.known_from < np.inf
    shop = stated_instance(drawn, is_included)
    changes: dict[str, object] = {}
    if not drawn.keeps_fixed_starts:
        ops = np.flatnonzero(is_included[drawn.nominal.op_job])
        factors = np.ones(len(ops)) if drawn.factors is None else drawn.factors[ops]
        changes["jobs"] = _as_run(shop, factors.tolist(), drawn.has_begun[ops].tolist())
    if len(drawn.downtimes.start):
        changes["machines"] = [
            machine.replace(downtime=[*machine.downtime, *drawn.downtimes.periods_of(k).tolist()])
            for k, machine in enumerate(shop.machines)
        ]
    if drawn.prices:
        changes["tariff"] = tariff_of(drawn.prices, shop.tariff)
    elif until > shop.tariff.horizon + TOLERANCE:
        changes["tariff"] = _continued(shop.tariff, until)
    return shop.replace(**changes) if changes else shop


def _as_run(shop: Instance, factors: list[float], has_begun: list[bool]) -> list[Job]:
    """Give the operations their actual times, and free those that were fixed but had not begun."""

    def as_run(operation: Operation, factor: float, stays_fixed: bool) -> dict[str, object]:
        options = [
            {"machine": each.machine, "time": each.time * factor, "load": each.load} for each in operation.options
        ]
        return {"name": operation.name, "options": options, "fixed": operation.fixed if stays_fixed else None}

    operations = map(as_run, shop.operations, factors, has_begun)
    return [job.replace(operations=[next(operations) for _ in job.operations]) for job in shop.jobs]


def _continued(tariff: Tariff, hour: float) -> Tariff:
    """Continue a tariff at the price that the kernels charge past its end."""
    dated = {key: getattr(tariff, key) for key in ("currency", "origin", "timezone")}
    prices = (*tariff.prices, max(map(abs, tariff.prices)))
    return Tariff(starts=(*tariff.starts, tariff.end), prices=prices, end=np.ceil(hour), **dated)


def finished_schedule(drawn: Realisation, floor: Floor) -> Schedule:
    shop = drawn.nominal
    ops = np.sort(floor.sequence[: floor.started])
    mode = floor.mode[ops]
    machine = shop.mode_machine[mode]
    has_instant_ops = shop.mode_hours[mode].min() <= TOLERANCE
    position = np.argsort(floor.sequence[: floor.started]).astype(np.int32)
    return Schedule.from_dict(
        {
            "makespan": floor.makespan,
            "cost": floor.electricity + floor.priced_lateness,
            "machine": machine.tolist(),
            "speed": shop.mode_level[mode].tolist(),
            "start": floor.start[ops].tolist(),
            "order": turns_on_machines(machine, position) if has_instant_ops else None,
        }
        | ({"late": floor.late} if floor.late else {})
    )


def scene_of(drawn: Realisation, floor: Floor) -> Scene:
    """Show the operations that have ended. The other known ones follow them, only so that the schedule is whole."""
    drawn = as_revealed(drawn, floor)
    nominal = drawn.nominal
    instance = actual_instance(drawn, floor.makespan)
    shop = problem_data_of(instance)
    number = np.cumsum((drawn.known_from < np.inf)[nominal.op_job]) - 1
    ended = ended_operations(floor)
    shown = number[ended]
    mode = shop.option_first_mode[shop.op_first_option[:-1]]
    not_before = np.full(shop.op_count, floor.now)
    not_before[shown] = floor.start[ended]
    option = shop.option_on[shown, nominal.mode_machine[floor.mode[ended]]]
    for op, first, level in zip(
        shown, shop.option_first_mode[option], nominal.mode_level[floor.mode[ended]], strict=True
    ):
        mode[op] = first + np.argmax(shop.mode_level[first : first + MOST["speeds on a machine"]] == level)
    sequence = shop.op_job[np.concatenate([shown, np.setdiff1d(np.arange(shop.op_count), shown)])]
    schedule = schedule_of(shop, solution_from_genes(shop, sequence, mode, not_before))
    so_far = schedule.replace(makespan=floor.makespan, cost=floor.electricity + floor.priced_lateness)
    return Scene(instance, so_far, shown=shown.tolist())
