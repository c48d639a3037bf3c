"""What a result is compared with: the plan that the shop would run anyway, and the plan that it replaces."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from pydantic import ConfigDict

from fjsp_gym.problem.checker import Audit, audit_unstated, with_figures
from fjsp_gym.problem.errors import InputError, located, note
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.model import Index, Model
from fjsp_gym.problem.schedule import Schedule


class _StatedBaseline(Model):
    model_config = ConfigDict(extra="ignore")

    kind: Literal["earliest", "table"]
    source: str | None = None
    schedule: Schedule


class Baseline(NamedTuple):
    name: str  # for a legend
    meaning: str
    schedule: Schedule
    audit: Audit


class Replan(Model):
    """How the recommended schedule differs from the old plan."""

    model_config = ConfigDict(extra="ignore")

    now: float = 0.0
    moved: tuple[Index, ...] = ()
    added: tuple[Index, ...] = ()
    saving: float | None = None


def baseline_of(instance: Instance, details: Mapping[str, Any]) -> Baseline | None:
    """Priced anew by the checker, so that no saving rests on a stated figure."""
    if details.get("baseline") is None:
        return None
    try:
        with located("baseline"):
            stated = _StatedBaseline.from_dict(details["baseline"])
            audit = audit_unstated(instance, stated.schedule)
    except InputError as error:
        note(f"{error}; no saving is shown against it")
        return None
    if stated.kind == "table":
        name, meaning = "your own plan", f"the table {stated.source or 'that you gave'}, at the same prices"
    else:
        name = "the earliest-start plan"
        meaning = (
            "what the shop would do anyway: the same shifts and due dates, with every operation as early as possible "
            "at its machine's normal speed, without regard to prices"
        )
    return Baseline(name, meaning, with_figures(stated.schedule, audit), audit)


def replan_of(details: Mapping[str, Any]) -> Replan | None:
    with located("replan"):
        return None if details.get("replan") is None else Replan.from_dict(details["replan"])
