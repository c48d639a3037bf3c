"""Machines that are down, as people write them: `lathe`, `lathe=UNTIL` or `lathe=FROM..UNTIL`."""

from collections.abc import Sequence

from fjsp_gym import InputError, Instance, Tariff
from fjsp_gym.formats.dates.hours import hour_of
from fjsp_gym.formats.dates.shifts import merged
from fjsp_gym.formats.stated import Breakdown, stated_of, with_stated
from fjsp_gym.problem.calendar import SLACK
from fjsp_gym.problem.errors import located, note, unknown
from fjsp_gym.problem.instance import Period, job_steps, operation_name

UNTIL_FURTHER_NOTICE = 20_000.0  # hours, and so past any plan
# A machine that is down for longer than this from now on counts as lost, whether a breakdown or the shop says so.
LONGEST_REPAIR = UNTIL_FURTHER_NOTICE / 2


def with_breakdowns(
    shop: Instance,
    down: Sequence[str],
    now: float,
    dates: str | None = None,
    *,
    up: Sequence[str] = (),
    earlier: Instance | None = None,
) -> Instance:
    """Add the breakdowns to their machines' downtime, with those of the `earlier` shop that they do not replace.

    The machines in `up` work again from now on. `dates` says how the day and the month are ordered.
    """
    names = machine_names(shop)
    known = _breakdowns_of(shop if earlier is None else earlier)
    obsolete = [*known, *_breakdowns_of(shop)] if stated_of(shop).breakdowns else known
    standing = [each for each in known if each.machine in names]
    for text in up:
        with located(f"up {text!r}"):
            standing = _withdrawn(standing, names[machine_named(text.strip(), names)], now)
    added = []
    for text in down:
        with located(f"down {text!r}"):
            name, period = (text, "") if text in names or "=" not in text else text.rsplit("=", 1)
            name = names[machine_named(name.strip(), names)]
            standing, new = _restated(standing, name, *_times(period, shop.tariff, dates), now)
            added += new
    breakdowns = [*standing, *added]

    machines = []
    for name, machine in zip(names, shop.machines, strict=True):
        own = [period for period in machine.downtime if not any(_is_written(each, name, period) for each in obsolete)]
        downtime = (*own, *(_period_of(each, now) for each in breakdowns if each.machine == name))
        machines.append(machine if downtime == machine.downtime else machine.replace(downtime=downtime))
    return with_stated(shop.replace(machines=machines), stated_of(shop).replace(breakdowns=breakdowns))


def breakdowns_left_in(shop: Instance, breakdowns: Sequence[Breakdown]) -> list[Breakdown]:
    """Cut out of the breakdowns the hours in which the actual times show their machines at work."""
    downtimes = dict(zip(machine_names(shop), (merged(each.downtime) for each in shop.machines), strict=True))
    left = []
    for each in breakdowns:
        first, last = _period_of(each, shop.now)
        for start, end in merged((max(start, first), min(end, last)) for start, end in downtimes.get(each.machine, ())):
            left.append(each.replace(start=start, end=each.end if end == last else end))
    return left


def machine_names(shop: Instance) -> list[str]:
    return [shop.machine_name(k) for k in range(len(shop.machines))]


def _breakdowns_of(shop: Instance) -> list[Breakdown]:
    """Return the stated breakdowns. An older result states none, but those without an end show by their length."""
    periods = [
        (name, period)
        for name, machine in zip(machine_names(shop), shop.machines, strict=True)
        for period in machine.downtime
    ]
    if stated := stated_of(shop).breakdowns:
        return [each for each in stated if any(_is_written(each, name, period) for name, period in periods)]
    return [
        Breakdown(machine=name, start=start)
        for name, (start, end) in periods
        if start + LONGEST_REPAIR < end and UNTIL_FURTHER_NOTICE <= end <= shop.now + UNTIL_FURTHER_NOTICE + SLACK
    ]


def _period_of(breakdown: Breakdown, now: float) -> Period:
    return breakdown.start, now + UNTIL_FURTHER_NOTICE if breakdown.end is None else breakdown.end


def _is_written(breakdown: Breakdown, machine: str, period: Period) -> bool:
    """Tell whether a period of a machine's downtime is the one that a breakdown was written as."""
    start, end = period
    if machine != breakdown.machine or abs(start - breakdown.start) > SLACK:
        return False
    return end - start > LONGEST_REPAIR if breakdown.end is None else abs(end - breakdown.end) <= SLACK


def _lasts_past(breakdown: Breakdown, hour: float) -> bool:
    return breakdown.end is None or breakdown.end > hour


def _withdrawn(standing: list[Breakdown], machine: str, now: float) -> list[Breakdown]:
    """End a machine's breakdown now, and drop those that were announced."""
    ended = [each for each in standing if each.machine == machine and _lasts_past(each, now)]
    if not ended:
        note(f"{machine} has no breakdown that is stated for now or later; the shop's own downtime stays as it is")
    return [each for each in standing if each not in ended] + _cut_at(now, ended)


def _restated(
    standing: list[Breakdown], machine: str, start: float | None, end: float | None, now: float
) -> tuple[list[Breakdown], list[Breakdown]]:
    """Return the standing breakdowns that a statement leaves alone, and those that it puts in the others' place."""
    own = [each for each in standing if each.machine == machine]
    if start is None:
        moment = now if end is None else min(now, end)
        replaced = [each for each in own if each.start <= moment and _lasts_past(each, moment - SLACK)]
        start = min([now, *(each.start for each in replaced)])
        lead_up = []
    else:
        latest_start = start if end is None else end - SLACK
        replaced = [each for each in own if each.start <= latest_start and _lasts_past(each, start)]
        lead_up = _cut_at(start, [each for each in replaced if each.start <= now])
    if end is not None and end <= start:
        raise InputError("the downtime must end after it begins, which by default is now")
    if end is None and start >= now + LONGEST_REPAIR:
        raise InputError("a downtime that begins so late needs an end")
    new = Breakdown.from_dict({"machine": machine, "start": start, "end": end})
    return [each for each in standing if each not in replaced], [*lead_up, new]


def _cut_at(hour: float, breakdowns: list[Breakdown]) -> list[Breakdown]:
    return [each.replace(end=hour) for each in breakdowns if each.start < hour]


def machine_named(name: str, names: list[str]) -> int:
    """Find a machine by its name in any case, or one without a name by its number."""
    folded = [each.casefold() for each in names]
    for spelling in (name.casefold(), f"machine {name}"):
        if spelling in folded:
            return folded.index(spelling)
    raise InputError(unknown("machine", name, names))


def _times(period: str, tariff: Tariff, dates: str | None) -> tuple[float | None, float | None]:
    """Read `FROM..UNTIL`, in which either may be missing."""
    begins, _, ends = (part.strip() for part in period.rpartition(".."))
    start = max(hour_of(begins, tariff, dates=dates), 0.0) if begins else None
    end = hour_of(ends, tariff, end_of_day=True, dates=dates) if ends else None
    return start, end


def lost_from(shop: Instance) -> dict[int, float]:
    """Return from when machines are down until further notice, or for so long that no plan should wait for them."""
    return {
        k: start
        for k, machine in enumerate(shop.machines)
        for start, end in sorted(machine.downtime, reverse=True)
        if end > max(start, shop.now) + LONGEST_REPAIR
    }


def lost_machines(shop: Instance) -> set[int]:
    """Return the machines that are lost already."""
    return {k for k, hour in lost_from(shop).items() if hour <= shop.now}


def require_a_machine(shop: Instance) -> None:
    """Refuse a shop in which an operation that is yet to be planned has only lost machines."""
    lost = lost_machines(shop)
    for (job, step), operation in zip(job_steps(shop), shop.operations, strict=True):
        if not operation.fixed and all(option.machine in lost for option in operation.options):
            name = shop.machine_name(operation.options[0].machine)
            raise InputError(
                f"{operation_name(shop, job, step)} needs {name}, which is down until further notice; "
                f'say until when, as in --down "{name}=TIME", or give the operation another machine'
            )
