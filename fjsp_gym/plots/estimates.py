"""What rests on estimated prices in a schedule's cost and saving, and the CO2 that the schedule causes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fjsp_gym.formats.prices.bill import Bill
from fjsp_gym.formats.prices.parts import areas_until, cut, part_of
from fjsp_gym.problem.activities import ActivityColumns, ShopRules, Timing
from fjsp_gym.problem.clock import time_text
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule
from fjsp_gym.problem.tariff import Tariff, TariffPart

_WEEK = 168.0  # hours
_NEGLIGIBLE = 0.005  # of money


class Footprint(NamedTuple):
    """The figures of one schedule. Own generation is not taken off them."""

    energy_cost: float
    estimated_cost: float  # of the hours whose prices are estimates
    flat_energy_cost: float  # if the estimates were all the mean of the last known week
    co2: float  # kg


def footprints_of(instance: Instance, schedules: Sequence[Schedule]) -> list[Footprint]:
    tariff = instance.tariff
    rules = ShopRules(instance)
    prices = part_of(tariff)
    known_until = tariff.horizon if tariff.known_until is None else tariff.known_until
    flat_prices = part_of(_with_flat_estimates(tariff))
    footprints = []
    for schedule in schedules:
        activities = Timing(rules, [schedule]).activities()
        footprint = Footprint(
            energy_cost=_total(prices, activities),
            estimated_cost=0.0 if tariff.known_until is None else _total(prices, activities, since=known_until),
            flat_energy_cost=_total(flat_prices, activities),
            co2=_total(tariff.co2, activities) if tariff.co2 else 0.0,
        )
        footprints.append(footprint)
    return footprints


def _total(per_kwh: TariffPart, activities: ActivityColumns, since: float = 0.0) -> float:
    """Return the sum of a value per kWh over the energy that is drawn from an hour on."""
    at_end = areas_until(per_kwh, np.maximum(activities.end, since))
    at_start = areas_until(per_kwh, np.maximum(activities.start, since))
    return float(activities.power @ (at_end - at_start))


def _with_flat_estimates(tariff: Tariff) -> Tariff:
    """Take the estimates out of each part. A fee that is known in advance keeps its bands."""

    def flat(part: TariffPart) -> TariffPart:
        if (last := part.known_until) is None:
            return part
        since = max(part.starts[0], last - _WEEK)
        if since == last:
            return part.replace(starts=[since], values=[np.mean(part.values)])
        mean = np.diff(areas_until(part, np.array([since, last])))[0] / (last - since)
        known = cut(part, last)
        return part.replace(starts=[*known.starts, last], values=[*known.values, mean])

    if tariff.known_until is None:
        return tariff
    return Bill.of(tariff).with_each(flat).tariff()


def estimates_text(tariff: Tariff, until: float) -> str:
    """Say from when the prices are estimates, if that is before an hour."""
    if tariff.known_until is None or tariff.known_until >= until:
        return ""
    when = time_text(tariff, tariff.known_until)
    return f"Prices from {when if tariff.origin else f'hour {when}'} on are estimates."


def footprint_texts(instance: Instance, front: Sequence[Schedule], baseline: Schedule | None) -> list[str]:
    """Say for each schedule what rests on estimates, and what it emits. Plain, known prices give empty texts."""
    tariff = instance.tariff
    if tariff.known_until is None and tariff.co2 is None:
        return [""] * len(front)
    base = footprints_of(instance, [baseline])[0] if baseline else None
    texts = []
    for schedule, own in zip(front, footprints_of(instance, front), strict=True):
        until = max(schedule.makespan, baseline.makespan if baseline else 0.0)
        sentences = []
        if estimates := estimates_text(tariff, until):
            sentences += [estimates, _shares_text(tariff, own, base)]
        if tariff.co2:
            sentences.append(_co2_text(tariff.co2, own, base, until))
        texts.append(" ".join(sentences))
    return texts


def _shares_text(tariff: Tariff, own: Footprint, base: Footprint | None) -> str:
    def part_text(part: float, whole: float) -> str:
        money = f"{part:,.2f} {tariff.currency or ''}".rstrip()
        return f"{money} ({part / whole:.0%})" if 0 <= part <= whole and whole > 0 else money

    text = f"They account for {part_text(own.estimated_cost, own.energy_cost)} of the energy cost"
    if base is None or (saving := base.energy_cost - own.energy_cost) < _NEGLIGIBLE:
        return f"{text}."
    flat_saving = base.flat_energy_cost - own.flat_energy_cost
    resting = min(max(saving - flat_saving, 0.0), saving)
    return f"{text}, and for {part_text(resting, saving)} of the saving on it."


def _co2_text(co2: TariffPart, own: Footprint, base: Footprint | None, until: float) -> str:
    text = f"The electricity causes {own.co2:,.1f} kg of CO2"
    if base:
        text += f", against {base.co2:,.1f} kg for the plan that it is compared with"
    if co2.known_until is not None and co2.known_until < until:
        text += "; the later hours' CO2 is estimated"
    return f"{text}."
