"""The ways in which an instance's operations can be done, as flat arrays.

An *option* is an operation on one of its machines, and a *mode* is an option at one speed. An operation's modes are
consecutive, option by option, and within an option from the slowest to the fastest. A fixed operation has one mode.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fjsp_gym.kernels.runtime.arrays import Floats, Ints, ints
from fjsp_gym.problem.instance import Fixed, Instance, Machine, Operation, Option


class OptionTable(NamedTuple):
    """The options of all operations, with an array per field."""

    op_first_option: Ints
    machine: Ints
    time: Floats
    load: Floats


class ModeTable(NamedTuple):
    """These arrays become the fields of the same names in `ProblemData`."""

    op_first_option: Ints
    option_machine: Ints
    option_first_mode: Ints
    mode_option: Ints
    mode_machine: Ints
    mode_level: Ints
    mode_hours: Floats
    mode_power: Floats

    def mode_of(self, op: int, machine: int, level: int) -> int:
        """Return the mode in which an operation runs on a machine at a speed level."""
        first = self.option_first_mode[self.op_first_option[op]]
        stop = self.option_first_mode[self.op_first_option[op + 1]]
        matches = (self.mode_machine[first:stop] == machine) & (self.mode_level[first:stop] == level)
        return int(first + np.flatnonzero(matches)[0])


def first_indices(counts: ArrayLike) -> Ints:
    """Return where each of some consecutive groups begins, and then where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)


def _usable_options(operation: Operation) -> Sequence[Option]:
    if operation.fixed is None:
        return operation.options
    return [option for option in operation.options if option.machine == operation.fixed.machine]


def build_mode_table(instance: Instance) -> ModeTable:
    options_by_op = [_usable_options(operation) for operation in instance.operations]
    options = [option for each in options_by_op for option in each]
    table = OptionTable(
        op_first_option=first_indices([len(each) for each in options_by_op]),
        machine=np.array([option.machine for option in options], np.int32),
        time=np.array([option.time for option in options]),
        load=np.array([option.load for option in options]),
    )
    fixed = {op: operation.fixed for op, operation in enumerate(instance.operations) if operation.fixed}
    return modes_of_options(instance.machines, table, fixed)


def modes_of_options(
    machines: Sequence[Machine], options: OptionTable, fixed_at: Mapping[int, Fixed] | None = None
) -> ModeTable:
    op_first_option = options.op_first_option
    option_machine = options.machine

    # All machines' speeds lie in one list, each machine's from the slowest on.
    levels = [np.argsort(machine.speeds, kind="stable") for machine in machines]
    speeds = np.concatenate([np.take(each.speeds, order) for each, order in zip(machines, levels, strict=True)])
    powers = np.concatenate([np.take(each.power, order) for each, order in zip(machines, levels, strict=True)])
    machine_first_speed = first_indices([len(order) for order in levels])

    mode_counts = np.diff(machine_first_speed)[option_machine]
    slowest_rank = ints(len(option_machine))
    for op, fixed in (fixed_at or {}).items():
        mode_counts[op_first_option[op]] = 1
        slowest_rank[op_first_option[op]] = levels[fixed.machine].tolist().index(fixed.speed)
    option_first_mode = first_indices(mode_counts)
    mode_option = np.repeat(np.arange(len(option_machine), dtype=np.int32), mode_counts)
    mode_machine = option_machine[mode_option]
    mode_rank = slowest_rank[mode_option] + np.arange(len(mode_option)) - option_first_mode[mode_option]
    mode_speed = machine_first_speed[mode_machine] + mode_rank  # an index into the list of all speeds
    return ModeTable(
        op_first_option=op_first_option,
        option_machine=option_machine,
        option_first_mode=option_first_mode,
        mode_option=mode_option,
        mode_machine=mode_machine,
        mode_level=np.concatenate(levels)[mode_speed].astype(np.int32),
        mode_hours=options.time[mode_option] / speeds[mode_speed],
        mode_power=options.load[mode_option] * powers[mode_speed],
    )
