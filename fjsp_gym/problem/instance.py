"""A shop: its machines, jobs and tariff. Time is in hours, power in kW, and indices count from 0."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from fjsp_gym.problem.errors import InputError
from fjsp_gym.problem.limits import SPEED_RANGE, within_limit
from fjsp_gym.problem.model import NUMERIC, Amount, Hours, HoursTable, Index, Model
from fjsp_gym.problem.tariff import PAPER_TARIFF, Tariff

Speed = Annotated[float, Field(ge=SPEED_RANGE[0], le=SPEED_RANGE[1]), NUMERIC]


class Option(Model):
    """One machine that can do an operation, and how long it takes there.

    At a given speed the operation takes `time / speed` hours and draws `load` times the machine's power.

    Attributes:
        machine: The machine's index in `Instance.machines`.
        time: The processing time at speed 1, in hours.
        load: A factor on the machine's power.
    """

    machine: Index
    time: Hours
    load: Amount = 1.0


class Operation(Model):
    """One step of a job. It runs without a break on one of its eligible machines.

    Attributes:
        name: An optional label for tables and charts.
        options: The eligible machines: at least one, and none twice.
    """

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
    """A chain of operations that must run in order.

    Attributes:
        name: An optional label for tables and charts.
        release: The earliest hour at which the first operation may start.
        operations: The operations in their order; at least one.
    """

    name: str | None = None
    release: Hours = 0.0
    operations: tuple[Operation, ...] = Field(min_length=1)


class Machine(Model):
    """A machine, with its speeds, its power draw and its sequence-dependent setup times.

    Attributes:
        name: An optional label for tables and charts.
        speeds: The speeds at which it can run, in any order. An index into them is called a speed level.
        power: The draw in kW at each speed level.
        idle_power: The draw in kW while it is switched on but neither processes nor sets up.
        setup_power: The draw in kW during a setup.
        setup_times: The hours between two jobs, as `[from job][to job]`, or None for no setups. The diagonal is
            ignored.
    """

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
    """The transport of jobs between machines.

    Attributes:
        power: The draw in kW while a job travels.
        times: The hours of a trip, as `[from machine][to machine]`. The diagonal is ignored.
    """

    power: Amount = 0.0
    times: HoursTable


class Instance(Model):
    """An instance of the flexible job shop scheduling problem: machines, jobs and electricity prices.

    An instance and its parts are immutable and validated. Time is in hours and power in kW, and indices count from 0.

    Attributes:
        name: An optional label for messages, tables and charts.
        machines: The machines; at least one.
        jobs: The jobs; at least one.
        transport: The trips between machines, or None if they take no time.
        idle_from: When a machine's idling starts to cost: at hour 0 (`"zero"`), or at its `"first-operation"`.
        tariff: The price of electricity over time. The default is `PAPER_TARIFF`.
        notes: What a file reader had to assume. The commands print these.

    Raises:
        ValueError: If a field is invalid, the parts do not fit each other, or a size limit is exceeded. The
            constructors raise Pydantic's `ValidationError`; `from_dict` and `replace` raise `InputError`.

    Examples:
        >>> from fjsp_gym import Instance, Job, Machine, Operation, Option
        >>> turn = Operation(options=[Option(machine=0, time=3)])
        >>> shop = Instance(name="lathe", machines=[Machine(power=[2])], jobs=[Job(operations=[turn])])
        >>> shop
        <Instance 'lathe': 1 jobs, 1 machines>
        >>> Instance.from_dict(shop.to_dict()) == shop
        True
    """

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
        """Return a job's label.

        Args:
            job: The job's index.

        Returns:
            Its name, or a text such as `"job 3"` if it has none.

        Raises:
            IndexError: If there is no such job.
        """
        return self.jobs[job].name or f"job {job}"

    def machine_name(self, machine: int) -> str:
        """Return a machine's label.

        Args:
            machine: The machine's index.

        Returns:
            Its name, or a text such as `"machine 3"` if it has none.

        Raises:
            IndexError: If there is no such machine.
        """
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
