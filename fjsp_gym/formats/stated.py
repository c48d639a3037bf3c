"""What the user has stated about a shop that its instance does not show. A result keeps it under the key `stated`."""

import weakref
from collections.abc import Mapping
from copy import copy
from typing import Annotated, Any

from pydantic import Field

from fjsp_gym.problem.errors import located
from fjsp_gym.problem.instance import Instance, Period
from fjsp_gym.problem.model import Hours, Model

STATED = "stated"
_Second = Annotated[int, Field(ge=0, le=2 * 7 * 24 * 3600)]  # since Monday 00:00; a shift may end in the next week


class StatedRota(Model):
    """A machine's weekly shifts, if it has any, and its holidays."""

    week: tuple[tuple[_Second, _Second], ...] | None = None
    holidays: tuple[Period, ...] = ()


class Breakdown(Model):
    """A time in which a machine is down. Without an end, it is down until further notice."""

    machine: str
    start: Hours
    end: Hours | None = None


class ReadingFlags(Model):
    """The flags that say how to read a shop's files."""

    columns: tuple[tuple[str, str], ...] = ()
    zero_time: str | None = None
    dates: str | None = None
    encoding: str | None = None
    time_unit: str | None = None
    pick: str | None = None
    energy: str | None = None


class Stated(Model):
    """The statements about one shop."""

    reading: ReadingFlags = ReadingFlags()
    rotas: tuple[StatedRota, ...] = ()  # one for each machine, or none if they are not known
    # For "shifts", "grid" and each key of the site that a flag has set, what the shop itself said, or None.
    overridden: dict[str, Any] = Field(default_factory=dict)
    breakdowns: tuple[Breakdown, ...] = ()


# An instance has no field for these, since its format holds only what a schedule depends on. They are kept beside its
# first machine, which the copies that `Instance.replace` makes with other jobs, prices or a site have in common.
_BY_FIRST_MACHINE: dict[int, Stated] = {}
_NOTHING = Stated()


def stated_of(instance: Instance) -> Stated:
    return _BY_FIRST_MACHINE.get(id(instance.machines[0]), _NOTHING)


def with_stated(instance: Instance, stated: Stated) -> Instance:
    """Return an equal instance for which `stated_of` gives these statements."""
    if stated == stated_of(instance):
        return instance
    first = copy(instance.machines[0])
    _BY_FIRST_MACHINE[id(first)] = stated
    weakref.finalize(first, _BY_FIRST_MACHINE.pop, id(first), None)
    equal = copy(instance)
    vars(equal)["machines"] = (first, *instance.machines[1:])  # `replace` would validate a large shop once more
    return equal


def stated_details(instance: Instance) -> dict[str, Any]:
    """Return the further key of a result for an instance, or no key if nothing was stated."""
    document = stated_of(instance).model_dump(mode="json", exclude_defaults=True)
    return {STATED: document} if document else {}


def with_stated_details(instance: Instance, details: Mapping[str, Any]) -> Instance:
    """Give a result's instance the statements among its further keys."""
    if STATED not in details:
        return instance
    with located(STATED):
        return with_stated(instance, Stated.from_dict(details[STATED]))
