"""What a shop would do anyway: everything as early as possible, at normal speeds, without a look at the prices."""

import numpy as np

from fjsp_gym import Instance, Schedule
from fjsp_gym.kernels.decoding import decode
from fjsp_gym.kernels.encodings import schedule_of, write_genes
from fjsp_gym.kernels.problem_data import NONE, TOLERANCE, ProblemData, problem_data_of
from fjsp_gym.kernels.runtime.arrays import Floats, Ints
from fjsp_gym.kernels.runtime.jit import kernel
from fjsp_gym.kernels.runtime.preparation import prepare
from fjsp_gym.kernels.solution import BufferSizes, Solution, copy_floats, copy_ints, new_solution
from fjsp_gym.kernels.timing import (
    arrival_time,
    earliest_start,
    processing_end,
    setup_end,
    setup_hours,
    setup_job,
    transport_hours,
)

_DUE_WEIGHTS = (0.0, 0.3, 30.0)  # from first come, first served to earliest due date first


@kernel
def _list_schedule(shop: ProblemData, solution: Solution, option_mode: Ints, priority: Floats) -> None:
    """Place the job whose ready time plus priority is least next, on the machine on which it ends first."""
    copy_ints(shop.job_first_op, solution.job_next_op, shop.job_count)
    copy_floats(shop.job_release, solution.job_end, shop.job_count)
    for machine in range(shop.machine_count):
        solution.machine_end[machine] = 0.0
        solution.machine_job[machine] = NONE
    for position in range(shop.op_count):
        job = NONE
        least = np.inf
        for other in range(shop.job_count):
            op = solution.job_next_op[other]
            if op < shop.job_first_op[other + 1]:
                key = max(solution.job_end[other], shop.op_release[op]) + priority[other]
                key = shop.op_release[op] - 1e12 if shop.op_release[op] < shop.now else key  # the past comes first
                job, least = (other, key) if key < least else (job, least)
        op = solution.job_next_op[job]
        least = np.inf
        origin = NONE if shop.job_predecessor[op] == NONE else shop.mode_machine[solution.mode[op - 1]]
        for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
            machine = shop.option_machine[option]
            hours = shop.mode_hours[option_mode[option]]
            arrival = arrival_time(solution.job_end[job], transport_hours(shop, op, origin, machine))
            setup = setup_hours(shop, machine, solution.machine_job[machine], setup_job(shop, op, job))
            set_up = setup_end(shop, machine, solution.machine_end[machine], setup)
            end = processing_end(shop, machine, earliest_start(shop, op, machine, hours, arrival, set_up), hours)
            if end < least:
                solution.mode[op] = option_mode[option]
                least = end
        machine = shop.mode_machine[solution.mode[op]]
        solution.sequence[position] = job
        solution.job_next_op[job] = op + 1
        solution.machine_job[machine] = setup_job(shop, op, job)
        solution.job_end[job] = solution.machine_end[machine] = least


def prepare_earliest_plan(shop: ProblemData) -> None:
    prepare(_list_schedule, decode, like=shop)


def quick_plan(shop: ProblemData, priority: Floats) -> Solution:
    """Plan at top speed, taking the jobs by their ready time plus their priority."""
    _list_schedule(shop, solution := new_solution(BufferSizes.of([shop])), shop.option_first_mode[1:] - 1, priority)
    decode(shop, solution)
    return solution


def quick_makespan(instance: Instance) -> float:
    """Return the makespan of first come, first served at top speed."""
    solution = quick_plan(problem_data_of(instance), np.zeros(len(instance.jobs)))
    return np.inf if solution.excess else solution.makespan


def earliest_plan(instance: Instance, deadline: float, fastest: Schedule) -> Schedule:
    """Plan each machine at the speed nearest to 1, or as much faster as the due dates and the deadline need.

    If no simple rule meets them as well as the fastest schedule found does, that one is taken, without its waits.
    """
    shop = problem_data_of(instance)
    normal = np.array([np.argmin(np.abs(np.log(sorted(machine.speeds)))) for machine in instance.machines])
    top_rank = np.diff(shop.option_first_mode) - 1
    deadline = max(deadline, fastest.makespan) + TOLERANCE
    has_due = np.isfinite(shop.job_due)
    due = np.where(has_due, shop.job_due, 2 * shop.job_due[has_due].max(initial=0.0) + 1)
    for boost in range(int((top_rank - normal[shop.option_machine]).max(initial=0)) + 1):
        option_mode = (shop.option_first_mode[:-1] + np.minimum(normal[shop.option_machine] + boost, top_rank)).astype(
            np.int32
        )
        plans = []
        for weight in _DUE_WEIGHTS if has_due.any() else _DUE_WEIGHTS[:1]:
            _list_schedule(shop, solution := new_solution(BufferSizes.of([shop])), option_mode, weight * due)
            decode(shop, solution)
            if solution.late <= fastest.late + TOLERANCE and solution.makespan <= deadline and not solution.excess:
                plans.append(solution)
        if plans:
            return schedule_of(
                shop,
                min(
                    plans,
                    key=lambda plan: (shop.job_late_cost @ np.maximum(plan.job_end - shop.job_due, 0), plan.makespan),
                ),
            )
    write_genes(instance, shop, fastest, solution := new_solution(BufferSizes.of([shop])))
    decode(shop, solution)
    is_worse = solution.excess or solution.late > fastest.late + TOLERANCE or not shop.is_priced(solution.makespan)
    return fastest if is_worse else schedule_of(shop, solution)
