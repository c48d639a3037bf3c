"""Jobs as arrays, for streams of orders that are drawn too often, or are too long, to be built as an instance."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from fjsp_gym.kernels.fixed_operations import no_fixed_operations
from fjsp_gym.kernels.further_fields import order_fields
from fjsp_gym.kernels.mode_table import OptionTable, first_indices, modes_of_options
from fjsp_gym.kernels.problem_data import ProblemData, job_fields, mode_fields
from fjsp_gym.kernels.runtime.arrays import Floats, Ints
from fjsp_gym.problem.instance import Instance, Job, Machine


class JobTable(NamedTuple):
    """Each job has a due date and a late cost, and no operation is fixed."""

    job_type: Ints  # its index in the shop's setup tables
    release: Floats
    due: Floats
    late_cost: Floats
    op_count: Ints  # [job]
    option_count: Ints  # [op]
    option_machine: Ints
    option_time: Floats
    option_load: Floats

    @classmethod
    def of(cls, instance: Instance) -> Self:
        """Take an instance's routings. A late cost that it does not state is NaN."""
        options = [option for operation in instance.operations for option in operation.options]
        return cls(
            job_type=np.arange(len(instance.jobs), dtype=np.int32),
            release=np.zeros(len(instance.jobs)),
            due=np.zeros(len(instance.jobs)),
            late_cost=np.array([np.nan if job.late_cost is None else job.late_cost for job in instance.jobs]),
            op_count=np.array([len(job.operations) for job in instance.jobs], np.int32),
            option_count=np.array([len(operation.options) for operation in instance.operations], np.int32),
            option_machine=np.array([option.machine for option in options], np.int32),
            option_time=np.array([option.time for option in options], np.float64),
            option_load=np.array([option.load for option in options], np.float64),
        )

    def select(self, jobs: Ints) -> "JobTable":
        """Return the table of some jobs, which may recur."""
        ops = _members(self.op_count, jobs)
        options = _members(self.option_count, ops)
        return JobTable(
            job_type=self.job_type[jobs],
            release=self.release[jobs],
            due=self.due[jobs],
            late_cost=self.late_cost[jobs],
            op_count=self.op_count[jobs],
            option_count=self.option_count[ops],
            option_machine=self.option_machine[options],
            option_time=self.option_time[options],
            option_load=self.option_load[options],
        )

    def followed_by(self, later: "JobTable") -> "JobTable":
        return JobTable(*(np.concatenate([getattr(self, name), getattr(later, name)]) for name in self._fields))

    def jobs(self) -> list[Job]:
        columns = zip(self.option_machine.tolist(), self.option_time.tolist(), self.option_load.tolist(), strict=True)
        options = [{"machine": machine, "time": time, "load": load} for machine, time, load in columns]
        operations = [{"options": each} for each in _split(options, self.option_count)]
        dates = zip(self.release.tolist(), self.due.tolist(), self.late_cost.tolist(), strict=True)
        return [
            Job.from_dict({"release": release, "due": due, "late_cost": late_cost, "operations": route})
            for route, (release, due, late_cost) in zip(_split(operations, self.op_count), dates, strict=True)
        ]


def _members(counts: Ints, groups: Ints) -> Ints:
    """List the members of some groups, given the size of every group."""
    chosen = counts[groups]
    shift = first_indices(counts)[groups] - first_indices(chosen)[:-1]
    return (np.repeat(shift, chosen) + np.arange(chosen.sum())).astype(np.int32)


def _split(items: list[dict[str, object]] | list[dict[str, float]], counts: Ints) -> list[object]:
    edges = first_indices(counts).tolist()
    return [items[first:stop] for first, stop in pairwise(edges)]


def with_job_table(shop: ProblemData, machines: Sequence[Machine], table: JobTable) -> ProblemData:
    """Give a shop other jobs. Its setup tables stay those of the job types, so only the online kernels can take it."""
    job_first_op = first_indices(table.op_count)
    options = OptionTable(first_indices(table.option_count), table.option_machine, table.option_time, table.option_load)
    is_binding = np.zeros(len(table.release), np.bool_)
    return shop.replace(
        job_count=len(table.release),
        op_count=len(table.option_count),
        **job_fields(table.release, job_first_op),
        **mode_fields(modes_of_options(machines, options), len(machines)),
        **order_fields(table.release, table.due, table.late_cost, is_binding, no_fixed_operations(), job_first_op),
    )
