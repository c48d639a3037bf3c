"""What a new plan changed in the old one, as a result's key `replan` states it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic import ConfigDict, Field

from fjsp_gym.problem.errors import InputError, located
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.model import Hours, Index, Model


class OldPlace(NamedTuple):
    machine: int
    level: int
    start: float


class Changes(NamedTuple):
    """The operations are indices into a schedule's lists."""

    moved: Mapping[int, OldPlace]
    added: frozenset[int]


NO_CHANGES = Changes({}, frozenset())


class _StatedChanges(Model):
    model_config = ConfigDict(extra="ignore")

    moved: tuple[Index, ...] = ()
    places: tuple[tuple[Index, Index, Hours], ...] = Field(default=(), alias="from")
    added: tuple[Index, ...] = ()


def changes_of(instance: Instance, stated: Mapping[str, Any] | None) -> Changes:
    """Read the changes, and refuse those that do not fit the shop."""
    if stated is None:
        return NO_CHANGES
    with located("changes"):
        found = _StatedChanges.from_dict(stated)
        if len(found.places) != len(found.moved):
            raise InputError("needs an entry in 'from' for each operation in 'moved'")
        count = len(instance.operations)
        if any(op >= count for op in found.moved + found.added):
            raise InputError(f"are not those of this shop, whose operations count from 0 to {count - 1}")
        for machine, level, _ in found.places:
            if machine >= len(instance.machines) or level >= len(instance.machines[machine].speeds):
                raise InputError(f"are not those of this shop, which has no machine {machine} with a level {level}")
    moved = {op: OldPlace(*place) for op, place in zip(found.moved, found.places, strict=True)}
    return Changes(moved, frozenset(found.added))
