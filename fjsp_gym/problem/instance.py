"""A shop: its machines, jobs and tariff. Time is in hours, power in kW, and indices count from 0."""

from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from fjsp_gym.problem.history import History
from fjsp_gym.problem.limits import SPEED_RANGE, within_limit
from fjsp_gym.problem.model import (
    NUMERIC,
    Amount,
    Hours,
    HoursTable,
    Index,
    Model,
    raw_field,
    raw_items,
    written_unless,
)
from fjsp_gym.problem.site import Site
from fjsp_gym.problem.tariff import PAPER_TARIFF, Tariff

Speed = Annotated[float, Field(ge=SPEED_RANGE[0], le=SPEED_RANGE[1]), NUMERIC]
Period = tuple[Hours, Hours]
ShiftEnd = Literal["pause", "finish-before", "run-on"]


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


class Fixed(Model):
    """The place of an operation that must not move, such as one that is done or running.

    Attributes:
        machine: The index of one of its eligible machines.
        speed: Its speed level on that machine.
        start: The hour at which it starts. That may lie before the instance's `now`, and off its grid.
    """

    machine: Index
    speed: Index = 0
    start: Hours


class Operation(Model):
    """One step of a job. It runs on one of its eligible machines, and only that machine's calendar interrupts it.

    Attributes:
        name: An optional label for tables and charts.
        options: The eligible machines: at least one, and none twice.
        fixed: Its machine, speed level and start, if they are not for the solver to choose.
    """

    name: str | None = None
    options: tuple[Option, ...]
    fixed: Fixed | None = None

    @field_validator("options")
    @classmethod
    def _one_per_machine(cls, options: tuple[Option, ...]) -> tuple[Option, ...]:
        machines = [option.machine for option in options]
        if not machines:
            raise ValueError("no machine can do this operation; list at least one")
        if len(set(machines)) < len(machines):
            twice = next(machine for machine, count in Counter(machines).items() if count > 1)
            raise ValueError(f"machine {twice} is listed twice; keep one")
        return options


class Job(Model):
    """A chain of operations that must run in order.

    Attributes:
        name: An optional label for tables and charts.
        release: The earliest hour at which the first operation may start.
        operations: The operations in their order; at least one.
        due: The hour by which the last operation should end. Without a `late_cost` it is binding.
        late_cost: What each hour after `due` adds to the cost, in the tariff's currency.
        part: What the job makes. It is only a label for the work lists.
        quantity: How many pieces it makes. It is only a label too, since an option's time is that of the whole lot.
    """

    name: str | None = None
    release: Hours = 0.0
    operations: tuple[Operation, ...] = Field(min_length=1)
    due: Hours | None = None
    late_cost: Amount | None = None
    part: str | None = None
    quantity: Annotated[float, Field(gt=0), NUMERIC] | None = None

    @model_validator(mode="after")
    def _lateness_needs_a_date(self) -> Self:
        if self.late_cost is not None and self.due is None:
            raise ValueError("has a late_cost but no due date; add due, or leave late_cost out")
        return self


class Restart(Model):
    """What it takes to switch a machine on again. A wait is spent switched off whenever that is cheaper than idling.

    Attributes:
        time: The open hours that a restart takes, at the end of the wait.
        power: The draw in kW meanwhile.
    """

    time: Hours
    power: Amount


class Machine(Model):
    """A machine, with its speeds, its power draw, its sequence-dependent setup times and its calendar.

    Attributes:
        name: An optional label for tables and charts.
        speeds: The speeds at which it can run, in any order. An index into them is called a speed level.
        power: The draw in kW at each speed level.
        idle_power: The draw in kW while it is switched on but neither processes nor sets up.
        setup_power: The draw in kW during a setup.
        setup_times: The hours between two jobs, as `[from job][to job]`, or None for no setups. The diagonal is
            ignored.
        off_shift: The periods in which nobody is there, each as `(from, to)` in hours. The machine is closed then.
        downtime: The periods in which it cannot work. It is closed then too.
        at_shift_end: What an operation does when the machine closes. Under `"pause"` it rests and resumes. Under
            `"finish-before"` it must fit between two closed periods. Under `"run-on"` it goes on off shift, but must
            not touch downtime.
        restart: What it takes to switch on again after a wait, or None if it is never switched off in between.
    """

    name: str | None = None
    speeds: tuple[Speed, ...] = (1.0,)
    power: tuple[Amount, ...] = Field(min_length=1)
    idle_power: Amount = 0.0
    setup_power: Amount = 0.0
    setup_times: HoursTable | None = None
    off_shift: tuple[Period, ...] = written_unless(())
    downtime: tuple[Period, ...] = written_unless(())
    at_shift_end: ShiftEnd = written_unless("pause")
    restart: Restart | None = None

    @field_validator("off_shift", "downtime")
    @classmethod
    def _periods_have_a_length(cls, periods: tuple[Period, ...]) -> tuple[Period, ...]:
        for n, (start, end) in enumerate(periods):
            if end <= start:
                raise ValueError(f"period [{n}] runs from {start:g} to {end:g}, but must end after it begins")
        return periods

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
        now: The hour before which only fixed operations start.
        grid: A length of time in hours, of which every start but a fixed one is a multiple; or None.
        site: A power limit, a demand charge and own generation; or None.
        history: The setups, transports and waits that have begun before `now`, as `replan` records them; or None if
            they follow from the fixed operations.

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
    now: Hours = written_unless(0.0)
    grid: Annotated[Hours, Field(ge=1e-4)] | None = None
    site: Site | None = None
    history: History | None = None

    @model_validator(mode="before")
    @classmethod
    def _counted_first(cls, data: Any) -> Any:
        """Refuse what is too large before its parts are validated, which would take seconds and gigabytes."""
        _require_within_limits(data)
        return data

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        _require_within_limits(self)  # again, for the parts that came as iterators
        for k, machine in enumerate(self.machines):
            _require_size(f"machines[{k}].setup_times", machine.setup_times, len(self.jobs), "job")
        if self.transport:
            _require_size("transport.times", self.transport.times, len(self.machines), "machine")
        for j, job in enumerate(self.jobs):
            for step, operation in enumerate(job.operations):
                _require_known_machines(f"jobs[{j}].operations[{step}]", operation, self.machines)
        _require_fitting_history(self)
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


def _require_within_limits(shop: object) -> None:
    jobs, machines = raw_items(shop, "jobs"), raw_items(shop, "machines")
    within_limit("jobs", len(jobs))
    within_limit("machines", len(machines))
    routes = [raw_items(job, "operations") for job in jobs]
    within_limit("operations", sum(map(len, routes)))
    within_limit("machine options", sum(len(raw_items(each, "options")) for route in routes for each in route))
    tables = sum(raw_field(machine, "setup_times") is not None for machine in machines)
    within_limit("setup times", tables * len(jobs) ** 2)
    periods = [raw_items(machine, key) for machine in machines for key in ("off_shift", "downtime")]
    within_limit("closed periods", sum(map(len, periods)))


def _require_size(place: str, table: Any, size: int, per: str) -> None:
    if table is not None and len(table) != size:
        raise ValueError(f"{place}: must be {size} × {size}, a row and a column per {per}, not {table.shape}")


def _require_known_machines(place: str, operation: Operation, machines: tuple[Machine, ...]) -> None:
    eligible = [option.machine for option in operation.options]
    for n, machine in enumerate(eligible):
        if machine >= len(machines):
            raise ValueError(
                f"{place}.options[{n}].machine: there is no machine {machine}; they count from 0 to {len(machines) - 1}"
            )
    if fixed := operation.fixed:
        if fixed.machine not in eligible:
            listed = ", ".join(map(str, eligible))
            raise ValueError(f"{place}.fixed.machine: must be one of its options, {listed}, not {fixed.machine}")
        levels = len(machines[fixed.machine].speeds)
        if fixed.speed >= levels:
            raise ValueError(f"{place}.fixed.speed: the levels of machine {fixed.machine} count from 0 to {levels - 1}")


def _require_fitting_history(instance: Instance) -> None:
    if instance.history is None:
        return
    machines = len(instance.machines)
    for n, each in enumerate(instance.history.activities):
        place = f"history.activities[{n}]"
        if each.machine >= machines:
            raise ValueError(f"{place}.machine: must count from 0 to {machines - 1}, not be {each.machine}")
        if each.job is not None and each.job >= len(instance.jobs):
            raise ValueError(f"{place}.job: must count from 0 to {len(instance.jobs) - 1}, not be {each.job}")
        if each.start >= instance.now:
            raise ValueError(f"{place}.start: must lie before now, which is hour {instance.now:g}")
        if each.kind == "restart" and instance.machines[each.machine].restart is None:
            raise ValueError(f"{place}: is a restart, but {instance.machine_name(each.machine)} has none")
    for machine in instance.history.switched_off:
        if machine >= machines or instance.machines[machine].restart is None:
            raise ValueError(f"history.switched_off: {machine} is not the index of a machine that can restart")


def further_rules(instance: Instance) -> list[str]:
    """Return the keys that the instance uses beyond those of the basic model, which is version 1 of the format."""
    machines, jobs = instance.machines, instance.jobs
    used = {
        "off_shift": any(each.off_shift for each in machines),
        "downtime": any(each.downtime for each in machines),
        "at_shift_end": any(each.at_shift_end != "pause" for each in machines),
        "restart": any(each.restart for each in machines),
        "due": any(each.due is not None for each in jobs),
        "late_cost": any(each.late_cost is not None for each in jobs),
        "fixed": any(operation.fixed for each in jobs for operation in each.operations),
        "now": instance.now > 0,
        "grid": instance.grid is not None,
        "site": instance.site is not None,
        "history": instance.history is not None,
    }
    return [key for key, is_used in used.items() if is_used]


def operation_name(instance: Instance, job: int, step: int) -> str:
    return f"operation {instance.jobs[job].operations[step].name or step} of {instance.job_name(job)}"


def job_steps(instance: Instance) -> list[tuple[int, int]]:
    """Return the job of each operation and its index in that job, in the order of a schedule's lists."""
    return [(j, step) for j, job in enumerate(instance.jobs) for step in range(len(job.operations))]


def operation_name_at(instance: Instance, op: int) -> str:
    """Name the operation that has an index in a schedule's lists."""
    return operation_name(instance, *job_steps(instance)[op])
