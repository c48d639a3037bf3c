"""How uncertain each machine's times are and how often it fails, as arguments and in words."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from fjsp_agents.replanning.breakdowns import machine_named, machine_names
from fjsp_gym import Breakdowns, Durations, InputError, Instance
from fjsp_gym.problem.errors import brief, located

OTHER_MACHINES = "*"
Setting = TypeVar("Setting", Durations, Breakdowns)


class Uncertainty(NamedTuple):
    """A setting per machine. None stands for certainty."""

    durations: list[Durations | None]
    breakdowns: list[Breakdowns | None]


def per_machine(shop: Instance, kind: type[Setting], given: object) -> list[Setting | None]:
    """Spread an argument over the machines. It is one setting for all, or a dictionary of settings by machine."""
    by_name: dict[object, Any] = dict(given) if isinstance(given, Mapping) else {OTHER_MACHINES: given}
    names = machine_names(shop)
    with located(kind.__name__.lower()):
        for setting in by_name.values():
            if setting is not None and not isinstance(setting, kind):
                wanted = f"a {kind.__name__} or None, or a dictionary of those by machine"
                raise InputError(f"must be {wanted}, not {brief(given)}")
        others = by_name.pop(OTHER_MACHINES, kind())
        named = {machine_named(str(name), names): setting for name, setting in by_name.items()}
        if len(named) < len(by_name):
            raise InputError("a machine is named twice; keep one")
    return [named.get(machine, others) for machine in range(len(names))]


def assumptions_of(shop: Instance, uncertainty: Uncertainty) -> list[str]:
    return [
        *_sentences(shop, "Durations", uncertainty.durations, _durations_text),
        *_sentences(shop, "Breakdowns", uncertainty.breakdowns, _breakdowns_text),
    ]


def _durations_text(durations: Durations | None) -> str:
    if durations is None or durations.spread == 0:
        return "as planned"
    return f"as planned on average, with a spread of {100 * durations.spread:g}%"


def _breakdowns_text(breakdowns: Breakdowns | None) -> str:
    if breakdowns is None:
        return "none"
    return f"after {breakdowns.mean_uptime:g} h on average, day and night, with repairs of {breakdowns.mean_repair:g} h"


def _sentences(
    shop: Instance, topic: str, settings: Sequence[Setting | None], text_of: Callable[[Setting | None], str]
) -> list[str]:
    """Describe the most common setting, and then each other one with its machines."""
    machines = defaultdict(list)
    for name, setting in zip(machine_names(shop), settings, strict=True):
        machines[text_of(setting)].append(name)
    usual = max(machines, key=lambda text: len(machines[text]))
    others: list[str] = [f"{topic} on {', '.join(own)}: {text}." for text, own in machines.items() if text != usual]
    return [*others, f"{topic} on the other machines: {usual}." if others else f"{topic}: {usual}."]
