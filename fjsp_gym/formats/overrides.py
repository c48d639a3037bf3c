"""The flags that take the place of a shop's own values, and how they pass from a plan to the shop as edited since."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fjsp_gym.formats.benchmark_files import ENERGY_NOTES
from fjsp_gym.formats.dates.rotas import Rota, rotas_of
from fjsp_gym.formats.dates.shifts import Week
from fjsp_gym.formats.shops.draft import ShopDraft
from fjsp_gym.formats.shops.reclocking import without_shifts
from fjsp_gym.formats.stated import stated_of, with_stated
from fjsp_gym.problem.errors import note
from fjsp_gym.problem.generator import with_paper_energy
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.site import Profile, Site

_PAPER_ENERGY_NOTE = "Speeds, powers, setups and transport are drawn by the generator, not read from the file."
_ENERGY_FIELDS = ("speeds", "power", "idle_power", "setup_power")
_PROFILE = "profile"  # stands for any, since the same file is cut elsewhere under other prices


def with_grid(shop: ShopDraft, grid: float) -> ShopDraft:
    return replace(shop, grid=grid, overridden={"grid": shop.grid, **shop.overridden})


def with_week(shop: ShopDraft, week: Week, own_weeks: Sequence[Week | None]) -> ShopDraft:
    """Give all machines the same shifts. Their off-shift periods must be only holidays."""
    overridden = {"shifts": _weeks_by_name(shop, own_weeks) or None, **shop.overridden}
    return replace(shop, weeks=[week] * len(shop.machines), shift_clock=None, overridden=overridden)


def with_site_values(instance: Instance, values: Mapping[str, Any]) -> Instance:
    """Put the values of some flags in the place of the site's own."""
    stated = stated_of(instance)
    overridden = {key: _site_value(instance.site, key) for key in values} | stated.overridden
    changed = instance.replace(site=(instance.site or Site()).replace(**values))
    return with_stated(changed, stated.replace(overridden=overridden))


def with_drawn_energy(shop: ShopDraft) -> ShopDraft:
    drawn = ShopDraft.of(with_paper_energy(shop.validated()))
    notes = [each for each in drawn.other_fields["notes"] if each not in (*ENERGY_NOTES, _PAPER_ENERGY_NOTE)]
    other_fields = {**drawn.other_fields, "notes": [*notes, _PAPER_ENERGY_NOTE]}
    return replace(shop, machines=drawn.machines, transport=drawn.transport, other_fields=other_fields)


def with_earlier_energy(shop: ShopDraft, earlier: Instance) -> ShopDraft:
    """Draw only for new machines and jobs. A draw depends on the shop's size, so one more order would change it all."""
    if _PAPER_ENERGY_NOTE in shop.other_fields["notes"]:
        return shop
    shop = with_drawn_energy(shop)
    new_machines, old_machines = _in_both(_names(shop.machines, "machine"), _names(earlier.machines, "machine"))
    new_jobs, old_jobs = _in_both(_names(shop.jobs, "job"), _names(earlier.jobs, "job"))
    machines = list(shop.machines)
    for k, old_k in zip(new_machines, old_machines, strict=True):
        old = earlier.machines[old_k]
        setup_times = _with_entries(machines[k].setup_times, new_jobs, old.setup_times, old_jobs)
        machines[k] = machines[k].replace(setup_times=setup_times, **{key: getattr(old, key) for key in _ENERGY_FIELDS})
    transport = shop.transport
    if transport and earlier.transport:
        times = _with_entries(transport.times, new_machines, earlier.transport.times, old_machines)
        transport = earlier.transport.replace(times=times)
    return replace(shop, machines=machines, transport=transport)


def with_earlier_grid(shop: ShopDraft, earlier: Instance) -> ShopDraft:
    flags = stated_of(earlier).overridden
    if "grid" not in flags or "grid" in shop.overridden:
        return shop
    if shop.grid not in (None, flags["grid"], earlier.grid):
        note("The edited shop has a new grid, which takes the place of the plan's --grid.")
        return shop
    return replace(shop, grid=earlier.grid, overridden={**shop.overridden, "grid": flags["grid"]})


def with_earlier_site(shop: ShopDraft, earlier: Instance) -> ShopDraft:
    """A shop without a site keeps the earlier one. One with a site keeps the flags for the values it did not change."""
    flags = stated_of(earlier).overridden
    if earlier.site is None:
        return shop
    site: Site = shop.other_fields["site"] or earlier.site
    overridden = dict(shop.overridden)
    for key in Site.model_fields:
        if key not in flags or key in overridden:
            continue
        if _site_value(site, key) in (None, flags[key], _site_value(earlier.site, key)):
            site = site.replace(**{key: getattr(earlier.site, key)})
            overridden[key] = flags[key]
        else:
            note(f"The edited shop has a new value for the site's {key}, which takes the place of the plan's flag.")
    return replace(shop, other_fields={**shop.other_fields, "site": site}, overridden=overridden)


def with_earlier_shifts(shop: ShopDraft, own_weeks: Sequence[Week | None], earlier: Instance) -> ShopDraft:
    """Apply the earlier `--shifts`, or else the earlier shop's shifts if this one has none."""
    if "shifts" in shop.overridden:
        return shop
    flags = stated_of(earlier).overridden
    rotas = dict(zip(_names(earlier.machines, "machine"), rotas_of(earlier), strict=True))
    weeks = {rota.week for rota in rotas.values()}
    common_week = next(iter(weeks)) if len(weeks) == 1 else None
    if "shifts" in flags and common_week:
        said_before = flags["shifts"] if isinstance(flags["shifts"], dict) else {}
        return _with_shifts_flag(shop, own_weeks, common_week, {name: said_before.get(name) for name in rotas})

    has_closed_periods = any(machine.off_shift for machine in shop.machines)
    has_own_calendar = any(own_weeks) or (has_closed_periods and not shop.weeks)
    if has_own_calendar or not any(weeks):
        return shop
    note('The edited shop has no shifts, so the old ones hold; --shifts "daily 00:00-24:00" lifts them.')
    matched = [rotas.get(name, Rota(common_week, ())) for name in _names(shop.machines, "machine")]
    if not has_closed_periods:
        pairs = zip(shop.machines, matched, strict=True)
        shop = replace(shop, machines=[machine.replace(off_shift=rota.holidays) for machine, rota in pairs])
    return replace(shop, weeks=[rota.week for rota in matched])


def _with_shifts_flag(
    shop: ShopDraft, own_weeks: Sequence[Week | None], week: Week, said_before: dict[str, Any]
) -> ShopDraft:
    """Give all machines the flag's week, unless the shop says something new about one of its earlier machines."""
    said_now = {name: own for name, own in _weeks_by_name(shop, own_weeks).items() if own != _plain(week)}
    if any(own != said_before.get(name, own) for name, own in said_now.items()):
        note("The edited shop has new shifts, which take the place of the plan's --shifts.")
        return shop
    if said_now:
        note("The plan's --shifts still take the place of the shop's own shifts.")
    if not shop.weeks:  # they are written out
        shop = replace(shop, machines=without_shifts(shop.validated()).machines)
    said = {name: own for name, own in (said_before | said_now).items() if own}
    return with_week(replace(shop, overridden={**shop.overridden, "shifts": said or None}), week, own_weeks)


def _site_value(site: Site | None, key: str) -> Any:
    """Return what a site says about a key as plain data, or None if it has the default."""
    if site is None or getattr(site, key) == Site.model_fields[key].default:
        return None
    return _PROFILE if isinstance(getattr(site, key), Profile) else getattr(site, key)


def _weeks_by_name(shop: ShopDraft, weeks: Sequence[Week | None]) -> dict[str, Any]:
    return {name: _plain(week) for name, week in zip(_names(shop.machines, "machine"), weeks, strict=False) if week}


def _plain(week: Week) -> list[list[int]]:
    return [[int(start), int(end)] for start, end in week]


def _names(items: Sequence[Any], kind: str) -> list[str]:
    return [each.name or f"{kind} {n}" for n, each in enumerate(items)]


def _in_both(new_names: list[str], old_names: list[str]) -> tuple[list[int], list[int]]:
    """Return the new and the old indices of the names that are in both lists."""
    old_index = {name: n for n, name in enumerate(old_names)}
    new = [n for n, name in enumerate(new_names) if name in old_index]
    return new, [old_index[new_names[n]] for n in new]


def _with_entries(table: Any, places: list[int], old_table: Any, old_places: list[int]) -> Any:
    """Copy some rows and columns of an old square table into a new one."""
    if table is None or old_table is None:
        return table
    table = table.copy()
    table[np.ix_(places, places)] = old_table[np.ix_(old_places, old_places)]
    return table
