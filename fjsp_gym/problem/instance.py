"""A shop: its machines, jobs and tariff. Time is in hours, power in kW, and indices count from 0."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from fjsp_gym.problem.errors import InputError
from fjsp_gym.problem.limits import SPEED_RANGE, within_limit
from fjsp_gym.problem.model import NUMERIC, Amount, Hours, HoursTable, Index, Model
from fjsp_gym.problem.tariff import PAPER_TARIFF, Tariff

Speed = Annotated[float, Field(ge=SPEED_RANGE[0], le=SPEED_RANGE[1]), NUMERIC]


class Option(Model):
    """A machine that can do an operation: it takes `time / speed` and draws `load × power`."""

    machine: Index
    time: Hours
    load: Amount = 1.0


class Operation(Model):
    """One step of a job, done without a break on one of its options."""

    name: str | None = None
    options: tuple[Option, ...]

    @field_validator("options")
    @classmethod
    def _one_per_machine(cls, options: tuple[Option, ...]) -> tuple[Option, ...]:
        machines = [option.machine for option in options]
        if not machines:
            raise ValueError("no machine can do this operation; list at least one")
        if len(set(machines)) < len(machines):
            twice = next(k for k in machines if machines.count(k) > 1)
            raise ValueError(f"machine {twice} is listed twice; keep one")
        return options


class Job(Model):
    """A chain of operations that may begin at hour `release`."""

    name: str | None = None
    release: Hours = 0.0
    operations: tuple[Operation, ...] = Field(min_length=1)


class Machine(Model):
    """`power[level]` is the draw at `speeds[level]`; `setup_times[from job][to job]` ignores its diagonal."""

    name: str | None = None
    speeds: tuple[Speed, ...] = (1.0,)
    power: tuple[Amount, ...] = Field(min_length=1)
    idle_power: Amount = 0.0
    setup_power: Amount = 0.0
    setup_times: HoursTable | None = None

    @model_validator(mode="after")
    def _one_power_per_speed(self) -> Self:
        within_limit("speeds on a machine", len(self.speeds))
        if len(self.power) != len(self.speeds):
            raise ValueError(f"has {len(self.speeds)} speed(s) but {len(self.power)} power(s); give one per speed")
        return self


class Transport(Model):
    """`times[from machine][to machine]` ignores its diagonal."""

    power: Amount = 0.0
    times: HoursTable


class Instance(Model):
    """Everything that a schedule is priced against."""

    name: str | None = None
    machines: tuple[Machine, ...] = Field(min_length=1)
    jobs: tuple[Job, ...] = Field(min_length=1)
    transport: Transport | None = None
    idle_from: Literal["zero", "first-operation"] = "zero"
    tariff: Tariff = PAPER_TARIFF
    notes: tuple[str, ...] = ()  # what a reader had to assume

    @model_validator(mode="before")
    @classmethod
    def _counted_first(cls, data: Any) -> Any:
        for key in ("jobs", "machines"):
            if isinstance(data, dict) and isinstance(data.get(key), list | tuple):
                within_limit(key, len(data[key]))
        return data

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        jobs, machines = len(self.jobs), len(self.machines)
        within_limit("operations", len(self.operations))
        within_limit("machine options", sum(len(operation.options) for operation in self.operations))
        within_limit("setup times", sum(each.setup_times is not None for each in self.machines) * jobs**2)
        for k, machine in enumerate(self.machines):
            _sized(f"machines[{k}].setup_times", machine.setup_times, jobs, "job")
        _sized("transport.times", self.transport and self.transport.times, machines, "machine")
        for j, job in enumerate(self.jobs):
            for o, operation in enumerate(job.operations):
                for n, option in enumerate(operation.options):
                    if option.machine >= machines:
                        raise ValueError(
                            f"jobs[{j}].operations[{o}].options[{n}].machine: there is no machine {option.machine}; "
                            f"they count from 0 to {machines - 1}"
                        )
        return self

    @property
    def operations(self) -> list[Operation]:
        """Every operation, job by job: the order of a schedule's lists."""
        return [operation for job in self.jobs for operation in job.operations]

    def job_name(self, job: int) -> str:
        return self.jobs[job].name or f"job {job}"

    def machine_name(self, machine: int) -> str:
        return self.machines[machine].name or f"machine {machine}"

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.jobs)} jobs, {len(self.machines)} machines>"

    __str__ = __repr__


def _sized(place: str, table: Any, size: int, per: str) -> None:
    if table is not None and len(table) != size:
        raise ValueError(f"{place}: must be {size} × {size}, a row and a column per {per}, not {table.shape}")


def _least_makespan(instance: Instance) -> float:
    """A makespan that no schedule beats: by the longest job, the total work, or work that only one machine can do."""
    top_speeds = [max(machine.speeds) for machine in instance.machines]
    bound_to = [0.0] * len(top_speeds)
    longest = total = 0.0
    for job in instance.jobs:
        chain = job.release
        for operation in job.operations:
            hours = min(option.time / top_speeds[option.machine] for option in operation.options)
            chain, total = chain + hours, total + hours
            if len(operation.options) == 1:
                bound_to[operation.options[0].machine] += hours
        longest = max(longest, chain)
    return max(longest, total / len(top_speeds), *bound_to)


def require_enough_prices(instance: Instance) -> None:
    """Refuse an instance whose tariff ends before any schedule can."""
    if not instance.tariff.repeat and (needed := _least_makespan(instance)) > instance.tariff.end + 1e-9:
        raise InputError(
            f"tariff.end: the prices end at hour {instance.tariff.end:g}, but no schedule can finish before hour "
            f'{needed:g}; give more prices, or set "repeat": true'
        )
