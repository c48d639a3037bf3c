"""A site as arrays, with a value per meter interval. Energies are in kWh per interval."""

from functools import cache

import numpy as np

from fjsp_gym.kernels.prices import Prices, paid_at, prices_of
from fjsp_gym.kernels.runtime.arrays import Floats, Ints, ints
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.problem.errors import InputError
from fjsp_gym.problem.instance import Instance, operation_name
from fjsp_gym.problem.site import as_tariff

_MOST_INTERVALS = 400_000


class SiteData(Struct):
    is_metered: bool = False  # whether the meter can change a cost or forbid a schedule
    has_limit: bool = False
    interval: float = 0.25
    per_hour: float = 4.0
    count: int = 0  # of the intervals that any schedule is expected to reach
    limit: float = np.inf
    sure_limit: float = np.inf  # what it leaves while all machines idle
    paid_peak: float = 0.0
    charge: float = 0.0  # for each kWh by which the highest interval exceeds the paid peak
    surplus: Floats  # generation less base load
    margin: Floats  # what a kWh of own power saves
    usable_mode: Ints  # [mode] itself; or if it alone breaks the limit, the nearest of its operation that does not


@cache
def no_site() -> SiteData:
    return SiteData(surplus=np.zeros(0), margin=np.zeros(0), usable_mode=ints(0))


def build_site(instance: Instance, prices: Prices, hours: float, modes: tuple[Ints, Ints, Floats, Floats]) -> SiteData:
    """For the first `hours`. `modes` has each mode's operation, option, hours and power."""
    site = instance.site
    if site is None or not (site.limit or site.demand_charge or site.generation):
        return no_site()
    width = site.interval
    edges = np.arange(np.clip(np.ceil(hours / width - 1e-9), 1, _MOST_INTERVALS) + 1) * width
    own, base = (np.diff(paid_at(prices_of(as_tariff(each)), edges)) for each in (site.generation, site.base_load))
    limit = site.limit * width if site.limit else np.inf
    return SiteData(
        is_metered=True,
        has_limit=site.limit is not None,
        interval=width,
        per_hour=1 / width,
        count=len(own),
        limit=limit,
        sure_limit=limit - width * sum(machine.idle_power for machine in instance.machines),
        paid_peak=site.paid_peak * width,
        charge=site.demand_charge / width,
        surplus=own - base,
        margin=np.diff(paid_at(prices, edges)) / width - site.export_price,
        usable_mode=_usable_modes(instance, limit + (own - base).max(), width, *modes),
    )


def _usable_modes(
    instance: Instance, room: float, width: float, op: Ints, option: Ints, hours: Floats, power: Floats
) -> Ints:
    """A short run can lie across two intervals, with half of it in each."""
    least = power * np.minimum(hours / 2, width)
    fits, usable = least <= max(room, 0.0) * (1 + 1e-9), np.arange(len(op), dtype=np.int32)
    first_mode = np.searchsorted(op, np.arange(op[-1] + 2))
    for mode in np.flatnonzero(~fits):
        others = np.arange(*first_mode[op[mode] : op[mode] + 2])
        if not fits[others].any():
            job, step = [(j, n) for j, job in enumerate(instance.jobs) for n in range(len(job.operations))][op[mode]]
            raise InputError(
                f"{operation_name(instance, job, step)} alone draws at least {least[others].min() / width:.6g} kW in a "
                f"meter interval, but the power limit leaves the shop {max(room, 0.0) / width:.6g} kW at most"
            )
        others = others[fits[others]]
        usable[mode] = others[np.argmin(np.abs(others - mode) + len(op) * (option[others] != option[mode]))]
    return usable
