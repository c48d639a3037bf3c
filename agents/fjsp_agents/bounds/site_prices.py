"""A site's charges as a change of the tariff, by Lagrangian relaxation.

The demand charge is spread over the cheapest open hours, which it raises to one level. Own power lowers an interval's
price by the share of the shop's use that it could cover. Under the new prices, less a rebate, no schedule costs more
than its true bill. So they give a lower bound, and they guide the operators that know no site.
"""

from typing import NamedTuple

import numpy as np

from fjsp_gym import Instance, Tariff
from fjsp_gym.kernels.problem_data import ProblemData, problem_data_of
from fjsp_gym.kernels.runtime.arrays import Floats
from fjsp_gym.problem.price_curve import lowest_prices

_CROWDING = 2.5  # how many times its mean a shop draws in the cheapest hours
_PACKING = 1.3  # how many times the hours that its energy needs at a cap it takes


class SitePrices(NamedTuple):
    instance: Instance  # without the site
    rebate: Floats  # [interval] up to its end


def site_prices(instance: Instance, deadline: float, span: float, *, minds_limit: bool) -> SitePrices:
    """Prices for `span` hours that suit a deadline. They give a bound unless they mind the limit too."""
    shop = problem_data_of(instance)
    site, width = shop.site, shop.site.interval
    edges = np.arange(min(max(np.ceil(span / width), 1), site.count) + 1) * width
    surplus, margin = site.surplus[: len(edges) - 1], site.margin[: len(edges) - 1]
    is_open = (np.diff(shop.calendars.open_hours(shop.shop_running_calendar, edges)) > 0) & (edges[1:] > shop.now)
    counts = is_open & (edges[:-1] < deadline)
    least = least_energy(shop)
    usual = least * _haste(shop, counts.sum() * width) / max(counts.sum(), 1) + 1e-12
    own, covered = np.maximum(surplus, 0), np.clip(surplus / (_CROWDING * usual), 0, 1)
    discount = covered * np.maximum(margin, 0)
    prices, level = margin - discount, -np.inf
    if len(cheapest := np.sort(prices[counts])):

        def level_under(cap: float) -> float:
            share = _PACKING * usual / max(cap + surplus[counts].mean(), 1e-12)
            return np.inf if share >= 1 else float(cheapest[int(share * len(cheapest))])

        levels = (site.charge + np.cumsum(cheapest)) / np.arange(1, len(cheapest) + 1)
        level = min(levels.min(), level_under(site.paid_peak))
        level = max(level, min(level_under(site.limit), cheapest[-1])) if minds_limit else level
    surcharge = np.maximum(level - prices, 0) * is_open
    floor = max(-surplus.max(), 0.0) * (least > 0)  # no peak is under the least base load
    rebate = surcharge * (own + site.paid_peak - floor) + (np.maximum(margin, 0) - discount) * own
    tariff = _changed(instance.tariff, edges, surcharge - discount)
    return SitePrices(instance.replace(site=None, tariff=tariff), np.cumsum(rebate))


def least_energy(shop: ProblemData) -> float:
    """Of processing alone."""
    return float(
        np.minimum.reduceat(shop.mode_hours * shop.mode_power, shop.option_first_mode[shop.op_first_option[:-1]]).sum()
    )


def _haste(shop: ProblemData, hours: float) -> float:
    """About how many times its least energy the shop needs to be done in so many open hours."""
    slowest = np.minimum.reduceat(shop.mode_hours[shop.option_first_mode[:-1]], shop.op_first_option[:-1]).sum()
    return max(1.2 * slowest / max(hours * shop.open_share.sum(), 1e-9), 1.0) if shop.has_speeds else 1.0


def _changed(tariff: Tariff, edges: Floats, changes: Floats) -> Tariff:
    """It repeats, so that every hour has a price."""
    steps, prices = lowest_prices(tariff, edges[-1])
    starts = np.union1d(steps[:-1], edges[:-1])
    changed = prices[np.searchsorted(steps, starts, "right") - 1] + changes[np.searchsorted(edges, starts, "right") - 1]
    is_kept = np.append(True, np.abs(np.diff(changed)) > 1e-11 * np.abs(changed).max())
    return tariff.replace(
        starts=starts[is_kept].tolist(), prices=changed[is_kept].tolist(), end=float(edges[-1]), repeat=True
    )
