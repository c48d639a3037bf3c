"""A site's charges as a change of the tariff, by Lagrangian relaxation.

The demand charge is spread over the cheapest open hours, which it raises to one level. Own power lowers an interval's
price by the share of the shop's use that it could cover. Under the new prices, less a rebate, no schedule costs more
than its true bill. So they give a lower bound, and they guide the operators that know no site.
"""

import math
from typing import NamedTuple

import numpy as np

from fjsp_gym import Instance, Tariff
from fjsp_gym.kernels.horizon import slowest_hours
from fjsp_gym.kernels.problem_data import ProblemData
from fjsp_gym.kernels.runtime.arrays import Floats
from fjsp_gym.kernels.site import SiteData
from fjsp_gym.problem.price_curve import lowest_prices

_CROWDING = 2.5  # how many times its mean a shop draws in the cheapest hours
_PACKING = 1.3  # how many times the hours that its energy needs at a cap it takes
_LOAD_FACTOR = 1.2  # how many times its hours of work a shop takes, with its waits and setups
_MOST_STEPS = 100_000  # of the new tariff


class SitePrices(NamedTuple):
    instance: Instance  # without the site
    rebate: Floats  # [interval] up to its end


def site_prices(
    instance: Instance, shop: ProblemData, deadline: float, span: float, *, minds_limit: bool
) -> SitePrices:
    """Return prices for `span` hours that suit a deadline. They give a bound unless they mind the limit too."""
    site = shop.site
    count = int(np.clip(np.ceil(span / site.interval), 1, site.count))
    edges = np.arange(count + 1, dtype=np.float64) * site.interval
    surplus, margin = site.surplus[:count], site.margin[:count]
    is_open = (np.diff(shop.calendars.open_hours(shop.shop_running_calendar, edges)) > 0) & (edges[1:] > shop.now)
    is_usable = is_open & (edges[:-1] < deadline)
    energy = least_energy(shop)
    mean_load = energy * _haste(shop, is_usable.sum() * site.interval) / max(is_usable.sum(), 1) + 1e-12
    own_energy = np.maximum(surplus, 0)
    own_share = np.clip(surplus / (_CROWDING * mean_load), 0, 1)
    discount = own_share * np.maximum(margin, 0)
    prices = margin - discount
    level = _price_level(site, prices[is_usable], surplus[is_usable], mean_load, minds_limit=minds_limit)
    surcharge = np.where(is_open, np.maximum(level - prices, 0), 0.0)
    least_peak = max(-surplus.max(), 0.0) if energy > 0 else 0.0  # no peak is under the least base load
    rebate = surcharge * (own_energy + site.paid_peak - least_peak) + (np.maximum(margin, 0) - discount) * own_energy
    tariff = _changed(instance.tariff, edges, surcharge - discount)
    return SitePrices(instance.replace(site=None, tariff=tariff), np.cumsum(rebate))


def _price_level(site: SiteData, prices: Floats, surplus: Floats, mean_load: float, *, minds_limit: bool) -> float:
    """Return the level to which the cheapest of some intervals are raised."""
    if not len(prices):
        return -np.inf
    rising = np.sort(prices)

    def dearest_needed_under(cap: float) -> float:
        share = _PACKING * mean_load / max(cap + surplus.mean(), 1e-12)
        return np.inf if share >= 1 else float(rising[int(share * len(rising))])

    absorbing_the_charge = ((site.charge + np.cumsum(rising)) / np.arange(1, len(rising) + 1)).min()
    level = min(absorbing_the_charge, dearest_needed_under(site.paid_peak))
    if minds_limit:
        level = max(level, min(dearest_needed_under(site.limit), rising[-1]))
    return float(level)


def least_energy(shop: ProblemData) -> float:
    """Return the fewest kWh that the processing of all operations takes."""
    first_modes = shop.option_first_mode[shop.op_first_option[:-1]]
    return float(np.minimum.reduceat(shop.mode_hours * shop.mode_power, first_modes).sum())


def _haste(shop: ProblemData, hours: float) -> float:
    """Estimate how many times its least energy the shop needs to be done in so many open hours."""
    if not shop.has_speeds:
        return 1.0
    return max(_LOAD_FACTOR * slowest_hours(shop).sum() / max(hours * shop.open_share.sum(), 1e-9), 1.0)


def _changed(tariff: Tariff, edges: Floats, changes: Floats) -> Tariff:
    """Add a change per interval to a tariff. The result repeats, so that every hour has a price."""
    steps, prices = lowest_prices(tariff, edges[-1])
    starts = np.union1d(steps[:-1], edges[:-1])
    changed = prices[np.searchsorted(steps, starts, "right") - 1] + changes[np.searchsorted(edges, starts, "right") - 1]
    is_new_price = np.append(True, np.abs(np.diff(changed)) > 1e-11 * np.abs(changed).max())
    starts, changed = starts[is_new_price], changed[is_new_price]
    # Steps that are merged take their lowest price, so that a bound still holds.
    firsts = np.arange(0, len(starts), math.ceil(len(starts) / _MOST_STEPS))
    lowest = np.minimum.reduceat(changed, firsts)
    return Tariff(starts=starts[firsts].tolist(), prices=lowest.tolist(), end=float(edges[-1]), repeat=True)
