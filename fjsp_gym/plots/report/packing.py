"""A front's activities, packed small enough for the page. `unpacking.js` is the reverse."""

import base64
import math
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_gym.plots.timeline import hours_late, switch_columns
from fjsp_gym.problem.activities import KINDS, ActivityColumns, ShopRules, Timing
from fjsp_gym.problem.instance import Instance, further_rules
from fjsp_gym.problem.metering import Meter
from fjsp_gym.problem.schedule import Schedule

_BLOCK = 20_000  # operations, of as many schedules as the page unpacks at once
_MOST_BYTES = 9e6  # characters for all blocks, of the page's 10 MB
_FINE, _SECONDS = 36 * 10**9, 3600  # ticks per hour; both keep seconds and hundredths of an hour exact
_MOST_DEMANDS = 600_000  # of all schedules
_SHORTEST = 1e-6  # hours; a shorter wait is an error of rounding


def packed_front(instance: Instance, front: Sequence[Schedule]) -> dict[str, Any]:
    """Times are rounded to seconds only if the front would not fit otherwise."""
    rules, has_turns = ShopRules(instance), any(each.order for each in front)
    size = max(_BLOCK // len(rules.job), 1)
    groups = [front[first : first + size] for first in range(0, len(front), size)]
    blocks: list[dict[str, Any]] = []
    bytes_left, is_working = _MOST_BYTES, bool(further_rules(instance))
    meter, late_cost, figures = Meter(rules), [], list[tuple[float, ...]]()
    count = math.ceil(front[-1].makespan / meter.site.interval) + 1 if instance.site else 0
    merged = max(math.ceil(count * len(front) / _MOST_DEMANDS), 1)  # intervals that are shown as their highest
    shown = np.arange(-(-count // merged) * merged)
    sun, base = (
        meter.in_intervals(each.until, shown) / meter.site.interval for each in (meter.generation, meter.base_load)
    )
    for n, group in enumerate(groups):
        timing = Timing(rules, group)
        found = timing.activities()
        demand = np.tile(base - sun, (len(group), 1))
        for row, each in zip(demand, meter.read_each(timing, found), strict=True):
            figures.append((each.energy, each.peak, each.demand_charge, each.own_power))
            if count:
                row[each.intervals] = each.demand
        further = {"demand": np.rint(100 * demand.reshape(-1, merged).max(axis=1, initial=0))} if count else {}
        late_cost += (timing.lateness() @ rules.late_cost).tolist()
        ticks = blocks[-1]["ticksPerHour"] if blocks else _FINE
        block = _block(timing, found, ticks, has_turns, is_working, further)
        if ticks == _FINE and len(block["bytes"]) / len(group) * (len(front) - n * size) > bytes_left:
            block = _block(timing, found, _SECONDS, has_turns, is_working, further)
        blocks.append(block)
        bytes_left -= len(block["bytes"])
    layout: dict[str, Any] = {"kinds": rules.kinds, "hasTurns": has_turns, "schedulesPerBlock": size, "blocks": blocks}
    layout |= dict(zip(("energy", "peak", "demandCharge", "ownPower"), zip(*figures, strict=True), strict=True))
    layout["site"] = (site := instance.site) and {
        "step": merged * site.interval,
        "limit": site.limit,
        "paidPeak": site.paid_peak,
        "hasCharge": site.demand_charge > 0,
        "hasGeneration": bool(site.generation),
        "sun": sun.reshape(-1, merged).mean(axis=1).round(2).tolist(),
    }
    return layout | {"lateCost": None if rules.is_binding.all() else late_cost}


def _block(
    timing: Timing,
    found: ActivityColumns,
    ticks_per_hour: int,
    has_turns: bool,
    is_working: bool,
    further: Mapping[str, NDArray[Any]],
) -> dict[str, Any]:
    rules = timing.rules
    schedules = len(timing.operations) // len(rules.job)
    columns = {"level": timing.level, "costTable": np.rint(1e6 * _cost_table(rules, found, schedules)), **further}
    if has_turns:
        columns["turn"] = timing.turns()
    if is_working:
        ops, hours, is_on = switch_columns(timing, found)
        columns |= {"switch.operation": np.diff(ops, prepend=0), "switch.hour": np.rint(hours * _SECONDS)}
        late = hours_late(timing)
        # Rounded up, so that a late job stays late.
        columns |= {"switch.isOn": is_on, "late": np.ceil(late * ticks_per_hour - 1e-4).ravel()}
        columns["lateCost"] = np.rint(1e4 * late * rules.late_cost).ravel()
    is_shown = (found.kind == KINDS.index("processing")) | (found.end > found.start + _SHORTEST)
    found = ActivityColumns(*(column[is_shown] for column in found))
    start, end = np.rint(found.start * ticks_per_hour), np.rint(found.end * ticks_per_hour)
    # Most activities go on where the one before left off, so most differences are 0.
    fields = {
        "operation": np.diff(found.operation, prepend=0),
        "machine": np.diff(found.machine, prepend=0),
        "gap": start - np.append(0, end[:-1]),
        "length": end - start,
    }
    columns["kind"] = found.kind
    for n, kind in enumerate(rules.kinds):  # values of one kind are alike, and deflate better apart from the others
        chosen = np.flatnonzero(found.kind == n)
        columns |= {f"{kind}.{name}": values[chosen] for name, values in fields.items()}
        powers = np.unique(found.power[chosen])
        columns[f"{kind}.powers"], columns[f"{kind}.power"] = powers, np.searchsorted(powers, found.power[chosen])
        # The download gives an operation's cost to four decimals, and a tooltip any cost to two.
        step = 1 if kind == "processing" else 100
        columns[f"{kind}.cost"] = step * np.rint(found.cost[chosen] * (1e4 / step))
    return {"ticksPerHour": ticks_per_hour} | _deflated(columns)


def _cost_table(rules: ShopRules, found: ActivityColumns, schedules: int) -> NDArray[Any]:
    """The cost by schedule, machine and kind, summed before any rounding."""
    shape = (schedules, len(rules.instance.machines), len(rules.kinds))
    cells = np.ravel_multi_index((found.operation // len(rules.job), found.machine, found.kind), shape)
    return np.bincount(cells, found.cost, np.prod(shape))


def _deflated(columns: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
    """Without loss. A column is stored as all its values' first bytes, then all their second bytes, and so on."""
    deflater, parts, layout = zlib.compressobj(1), [], []
    for name, values in columns.items():
        narrow, factor = _narrowed(values)
        layout.append((name, narrow.itemsize, len(narrow), factor))
        for plane in narrow.view(np.uint8).reshape(-1, narrow.itemsize).T:
            parts += [deflater.compress(plane.tobytes()), deflater.flush(zlib.Z_BLOCK)]  # each gets its own code
    return {"columns": layout, "bytes": base64.b64encode(b"".join([*parts, deflater.flush()])).decode()}


def _narrowed(values: NDArray[Any]) -> tuple[NDArray[Any], int]:
    """Whole numbers over their common factor, in the narrowest type that holds them; anything else as doubles."""
    largest = np.abs(values).max(initial=0)
    if largest < 2**53 and np.array_equal(whole := values.astype(np.int64), values):
        factor = int(np.gcd.reduce(whole[:64])) or 1
        if factor > 1:  # the first few values mostly settle it, and the search for a factor is slow
            factor = int(np.gcd.reduce(whole[whole // factor * factor != whole], initial=factor))
        for width in (1, 2, 4):
            if largest // factor < 2 ** (8 * width - 1):
                return (whole // factor).astype(f"<i{width}"), factor
    return values.astype("<f8"), 1
