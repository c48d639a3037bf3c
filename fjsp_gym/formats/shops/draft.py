"""A shop on its way in, before it is an instance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from fjsp_gym.formats.dates.shifts import Week
from fjsp_gym.problem.clock import Clock
from fjsp_gym.problem.instance import Instance, Job, Machine, Transport
from fjsp_gym.problem.model import Model
from fjsp_gym.problem.tariff import Tariff

_OWN_FIELDS = ("machines", "jobs", "tariff", "now", "grid", "transport")


class _Parts(Model):
    machines: tuple[Machine, ...]
    jobs: tuple[Job, ...]
    transport: Transport | None


@dataclass(frozen=True)
class ShopDraft:
    """A shop whose parts are valid, but not yet checked against each other. Changing it validates nothing."""

    machines: Sequence[Machine]
    jobs: Sequence[Job]
    tariff: Tariff
    now: float
    grid: float | None
    transport: Transport | None
    other_fields: Mapping[str, Any]  # of the instance
    weeks: Sequence[Week | None] = ()  # each machine's weekly shifts, if they are yet to be written out
    shift_clock: Clock | None = None  # which those shifts follow, if it is not the tariff's
    overridden: Mapping[str, Any] = field(default_factory=dict)  # as in `Stated`

    @classmethod
    def of(cls, instance: Instance) -> Self:
        return cls._of_fields(dict(instance))

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> Self:
        """Build a draft from the fields of an instance, with its machines, jobs and transport as plain data."""
        parts = _Parts.from_dict({name: document[name] for name in _Parts.model_fields})
        return cls._of_fields(document | dict(parts))

    @classmethod
    def _of_fields(cls, fields: dict[str, Any]) -> Self:
        own = {name: fields.pop(name) for name in _OWN_FIELDS}
        return cls(**own, other_fields=fields)

    def is_same_as(self, instance: Instance) -> bool:
        return not any(self.weeks) and all(value is getattr(instance, name) for name, value in self._fields().items())

    def validated(self) -> Instance:
        return Instance.from_dict(self._fields())

    def _fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _OWN_FIELDS} | dict(self.other_fields)
