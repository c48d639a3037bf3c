"""The border between users' encodings and schedules, which it validates, and the kernels' genes."""

import heapq
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fjsp_gym.kernels.decoding import decode
from fjsp_gym.kernels.problem_data import NONE, TOLERANCE, ProblemData, problem_data_of
from fjsp_gym.kernels.runtime.arrays import Floats2, Ints, Longs, Longs2
from fjsp_gym.kernels.runtime.jit import FULL_MODEL, kernel
from fjsp_gym.kernels.solution import BufferSizes, Solution, new_solution, ranked_cost
from fjsp_gym.problem.activities import ShopRules
from fjsp_gym.problem.checker import verified_timing
from fjsp_gym.problem.errors import InputError, brief, located
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Encoding, Schedule
from fjsp_gym.problem.usage import USAGE

ScheduleSource = Encoding | Schedule | Mapping[str, Any]


class Decoder:
    """Turns encodings into priced schedules for one instance. Every operation starts as early as its turn allows.

    A fixed operation keeps its place whatever an encoding says, and goes ahead of any operation that would delay it.
    Under a power limit an operation waits until it fits, and a speed that could never fit gives way to one that can.
    Threads may share a decoder.

    Args:
        instance: The instance, such as `load_instance` returns.

    Raises:
        InputError: If `instance` is not an `Instance`.

    Examples:
        Three hours at 2 kW and a price of 5:

        >>> from fjsp_gym import Decoder, Encoding, Instance
        >>> job = {"operations": [{"options": [{"machine": 0, "time": 3}]}]}
        >>> decoder = Decoder(Instance.from_dict({"machines": [{"power": [2]}], "jobs": [job]}))
        >>> decoder.decode(Encoding(sequence=[0], machine=[0], speed=[0]))
        <Schedule: makespan 3, cost 30, 1 operations>
    """

    def __init__(self, instance: Instance) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"a Decoder needs an Instance, such as load_instance returns, not {brief(instance)}")
        self.instance = instance
        self._shop = problem_data_of(instance)

    def decode(self, encoding: Encoding) -> Schedule:
        """Work out the start times, the makespan and the cost of an encoding.

        Args:
            encoding: The order, machines and speed levels of all operations.

        Returns:
            The schedule in which no operation waits longer than it must.

        Raises:
            InputError: If the encoding does not fit the instance, or no room under its power limit is found.
        """
        solution = self._new_solution()
        write_genes(self.instance, self._shop, encoding, solution)
        decode(self._shop, solution)
        USAGE.evaluations += 1
        if solution.excess:
            raise InputError("no start times were found at which this encoding keeps the power limit")
        return schedule_of(self._shop, solution)

    def encode(self, schedule: Schedule) -> Encoding:
        """Keep a feasible schedule's machines, speeds and order, and forget its times.

        Args:
            schedule: A feasible schedule of this instance.

        Returns:
            The encoding. Decoding it gives the schedule without any deliberate waiting.

        Raises:
            InputError: If the schedule does not fit the instance, or breaks a rule.
        """
        return _encode(self.instance, schedule)

    def objectives(self, encodings: Encoding) -> NDArray[np.float64]:
        """Evaluate many encodings in one compiled call.

        Args:
            encodings: An `Encoding` whose three arrays have a row per schedule.

        Returns:
            An array with a row of makespan and cost per schedule. For one that misses binding due dates, both are
            10¹⁵ times one plus its hours late, so that every schedule with less lateness dominates it. One that
            finds no room under a power limit ranks behind all of those.

        Raises:
            InputError: If an array has the wrong shape, or a row does not fit the instance.
        """
        sequence, machine, speed = _checked_arrays(self._shop, encodings, np.shape(encodings.sequence)[:1])
        solution = self._new_solution()
        points = np.empty((len(sequence), 2))
        wrong = _decode_rows(self._shop, sequence, machine, speed, solution, points)
        if wrong != NONE:
            wrong_row = Encoding(sequence[wrong], machine[wrong], speed[wrong])
            with located(f"row {wrong}"):  # writing the row alone raises the error that names its fault
                write_genes(self.instance, self._shop, wrong_row, solution)
        USAGE.evaluations += len(points)
        return points

    def _new_solution(self) -> Solution:
        return new_solution(BufferSizes.of([self._shop]))  # one per call, so that threads may share a decoder


def write_genes(instance: Instance, shop: ProblemData, source: ScheduleSource, solution: Solution) -> None:
    """Validate a user's schedule and put it into a solution, which is left unusable if that fails."""
    if not isinstance(source, Encoding):
        source = _encode(instance, source if isinstance(source, Schedule) else Schedule.from_dict(source))
    sequence, machine, speed = _checked_arrays(shop, source, ())
    if (position := _read_sequence(shop, sequence, solution)) != NONE:
        job = sequence[position]
        cause = "occurs more often than it has operations" if 0 <= job < shop.job_count else "does not exist"
        raise InputError(f"sequence[{position}]: job {job} {cause}")
    if (op := _read_modes(shop, machine, speed, solution)) != NONE:
        raise InputError(f"operation {op} cannot run on machine {machine[op]} at speed level {speed[op]}")


def schedule_of(shop: ProblemData, solution: Solution) -> Schedule:
    """Export a decoded solution."""
    count = shop.op_count
    mode = solution.mode[:count]
    has_instant_ops = solution.hours[:count].min() <= TOLERANCE  # whose order the start times leave open
    return Schedule(
        makespan=solution.makespan,
        cost=solution.cost,
        machine=shop.mode_machine[mode].tolist(),
        speed=shop.mode_level[mode].tolist(),
        start=solution.start[:count].tolist(),
        order=turns_on_machines(solution.machine[:count], solution.position[:count]) if has_instant_ops else None,
        **({"late": solution.late} if solution.late else {}),
    )


def solution_from_genes(shop: ProblemData, sequence: Ints, mode: Ints, not_before: ArrayLike = ()) -> Solution:
    solution = new_solution(BufferSizes.of([shop]), waits=np.size(not_before) > 0)
    solution.sequence[:] = sequence[: shop.op_count]
    solution.mode[:] = mode[: shop.op_count]
    solution.not_before[:] = not_before
    decode(shop, solution)
    return solution


def schedule_from_genes(shop: ProblemData, sequence: Ints, mode: Ints) -> Schedule:
    return schedule_of(shop, solution_from_genes(shop, sequence, mode))


def encoding_from_genes(shop: ProblemData, sequence: Ints, mode: Ints) -> Encoding:
    return Encoding(*(each.astype(np.int64) for each in (sequence, shop.mode_machine[mode], shop.mode_level[mode])))


def turns_on_machines(machine: Ints, position: Ints) -> Any:
    """Number the operations of each machine in the order in which they run."""
    by_machine = np.lexsort((position, machine))
    turns = np.empty_like(machine)
    turns[by_machine] = np.arange(len(machine)) - np.searchsorted(machine[by_machine], machine[by_machine])
    return turns.tolist()


def _checked_arrays(shop: ProblemData, encoding: Encoding, leading: tuple[int, ...]) -> tuple[Longs, Longs, Longs]:
    """Return an encoding's three arrays, which must have the `leading` axes and then a value per operation."""
    fresh = Encoding(encoding.sequence, encoding.machine, encoding.speed)  # its fields may have been replaced
    for name, array in vars(fresh).items():
        if array.shape != (*leading, shop.op_count):
            raise InputError(
                f"{name} has the shape {array.shape}, but needs {(*leading, shop.op_count)}: one value per operation"
            )
    return np.ascontiguousarray(fresh.sequence), np.ascontiguousarray(fresh.machine), np.ascontiguousarray(fresh.speed)


def _encode(instance: Instance, schedule: Schedule) -> Encoding:
    """Merge the jobs' and the machines' chains by start time. Times alone do not order zero-length operations."""
    timing = verified_timing(ShopRules(instance), schedule)
    jobs = timing.job.tolist()
    starts = schedule.start
    predecessors = np.array([np.where(timing.begins_job, NONE, timing.operations - 1), timing.machine_predecessor])
    followers: list[list[int]] = [[] for _ in jobs]
    for side, op in np.argwhere(predecessors != NONE).tolist():
        followers[predecessors[side, op]].append(op)
    waits_for = (predecessors != NONE).sum(axis=0).tolist()
    ready = sorted((starts[op], op) for op, count in enumerate(waits_for) if count == 0)
    sequence = []
    while ready:
        _, op = heapq.heappop(ready)
        sequence.append(jobs[op])
        for follower in followers[op]:
            waits_for[follower] -= 1
            if waits_for[follower] == 0:
                heapq.heappush(ready, (starts[follower], follower))
    if len(sequence) < len(jobs):
        raise InputError("order: the turns of some zero-length operations contradict the order within their jobs")
    return Encoding(np.array(sequence), np.array(schedule.machine), np.array(schedule.speed))


@kernel
def _read_sequence(shop: ProblemData, sequence: Longs, solution: Solution) -> int:
    """Copy a user's sequence into a solution. Return its first wrong position, or NONE."""
    for job in range(shop.job_count):
        solution.job_next_op[job] = shop.job_first_op[job]
    for position in range(shop.op_count):
        job = sequence[position]
        if not 0 <= job < shop.job_count or solution.job_next_op[job] == shop.job_first_op[job + 1]:
            return position
        solution.job_next_op[job] += 1
        solution.sequence[position] = job
    return NONE


@kernel
def _read_modes(shop: ProblemData, machine: Longs, level: Longs, solution: Solution) -> int:
    """Turn a user's machines and speed levels into a solution's modes. Return the first wrong operation, or NONE."""
    for op in range(shop.op_count):
        found = NONE
        for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
            if shop.option_machine[option] == machine[op]:
                for mode in range(shop.option_first_mode[option], shop.option_first_mode[option + 1]):
                    if shop.mode_level[mode] == level[op]:
                        found = mode
                break
        if FULL_MODEL and shop.is_fixed[op]:
            found = shop.fixed_operations.mode[op]
        if found == NONE:
            return op
        solution.mode[op] = found
    return NONE


@kernel
def _decode_rows(
    shop: ProblemData, sequence: Longs2, machine: Longs2, level: Longs2, solution: Solution, points: Floats2
) -> int:
    """Write each row's objectives into `points`. Return the first wrong row, or NONE."""
    for row in range(len(sequence)):
        if (
            _read_sequence(shop, sequence[row], solution) != NONE
            or _read_modes(shop, machine[row], level[row], solution) != NONE
        ):
            return row
        decode(shop, solution)
        points[row, 0] = solution.ranked_makespan
        points[row, 1] = ranked_cost(solution)
    return NONE
