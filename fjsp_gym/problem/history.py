"""What a shop has done before `now` besides processing. These activities are facts, which no plan can change."""

from typing import Literal, Self

from pydantic import model_validator

from fjsp_gym.problem.model import Hours, Index, Model


class PastActivity(Model):
    """A setup, a transport, a wait or a restart that has begun before `now`. It may end after that.

    Attributes:
        kind: One of `"setup"`, `"transport"`, `"idle"` and `"restart"`.
        machine: The index of its machine; for a transport, that of the destination.
        job: The index of the job that the machine is set up for, or that travels. A wait or a restart has none.
        start: The hour at which it began.
        end: The hour at which it ends.
    """

    kind: Literal["setup", "transport", "idle", "restart"]
    machine: Index
    job: Index | None = None
    start: Hours
    end: Hours

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"runs from {self.start:g} to {self.end:g}, but must not end before it begins")
        needs_job = self.kind in ("setup", "transport")
        if needs_job and self.job is None:
            raise ValueError(f"a {self.kind} needs a job")
        if not needs_job and self.job is not None:
            raise ValueError(f"an activity of the kind {self.kind} has no job; leave it out")
        return self


class History(Model):
    """The activities that have begun before `now`. A shop with a history begins every other one at `now` or later.

    Attributes:
        activities: The setups, transports, waits and restarts that have begun. The operations that have begun are not
            among them, since they are fixed.
        switched_off: The indices of the machines that are switched off at `now`, and so must restart before they work.
    """

    activities: tuple[PastActivity, ...] = ()
    switched_off: tuple[Index, ...] = ()
