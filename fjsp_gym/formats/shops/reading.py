"""A shop from tables: one of operations, and any of the others that the vocabulary names."""

from dataclasses import replace
from pathlib import Path

from fjsp_gym.formats.cells.table import Table, key_of
from fjsp_gym.formats.dates.time_cells import Timekeeping
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.reading import located, noted, read_price_table, started
from fjsp_gym.formats.prices.starting import starting_at
from fjsp_gym.formats.shops.closure_table import read_closures
from fjsp_gym.formats.shops.draft import ShopDraft
from fjsp_gym.formats.shops.jobs import Jobs
from fjsp_gym.formats.shops.machines import Machines
from fjsp_gym.formats.shops.options import ShopOptions
from fjsp_gym.formats.shops.orders import settle_orders
from fjsp_gym.formats.shops.pair_times import read_setups, read_transport
from fjsp_gym.formats.shops.past_activities import PAST_ACTIVITIES, read_history
from fjsp_gym.formats.shops.routings import RoutingTable
from fjsp_gym.formats.shops.settings import Settings
from fjsp_gym.formats.shops.shift_table import read_shifts
from fjsp_gym.formats.shops.site import SiteReader
from fjsp_gym.formats.shops.sorting import sort_tables
from fjsp_gym.formats.shops.tariff_parts import TARIFF_PARTS, bill_fields
from fjsp_gym.problem.clock import clock_of
from fjsp_gym.problem.errors import note
from fjsp_gym.problem.tariff import PAPER_TARIFF, Tariff


class ShopTables:
    """Read in two steps, because the settings have a say in the tariff, and the tariff's clock in all the rest."""

    def __init__(self, path: Path, tables: list[Table], options: ShopOptions) -> None:
        self._path = path
        self._options = options
        self._tables = sort_tables(tables, options)
        self._settings = Settings(self._tables.get("settings"))
        self.written_on = self._settings.written_on()

    def price_options(self, flags: PriceOptions) -> PriceOptions:
        """Return the flags, with the shop's own start and zone where they give none."""
        return self._settings.price_options(flags, "shifts" in self._tables or "closures" in self._tables)

    def own_tariff(self, options: PriceOptions) -> Tariff:
        if (table := self._tables.get("tariff")) is None:
            note("The tables hold no prices, so the paper's daily tariff is used; --tariff gives your own.")
            return starting_at(PAPER_TARIFF, options)
        if fields := bill_fields(self._tables.get(TARIFF_PARTS), self._settings.values):
            whole = replace(options, start=None, hours=None, timezone=None, keeps_history=False)
            total = read_price_table(table, whole, self._settings.values).tariff
            with located(table.place):
                return started(total.replace(**fields), {}, options).tariff
        reading = read_price_table(table, options, self._settings.values)
        return reading.tariff if "tariff repeats" in self._settings.values else noted(table.place, reading)

    def draft(self, tariff: Tariff, flags: PriceOptions) -> ShopDraft:
        tables = self._tables
        options = self._options
        settings = self._settings.values
        written_on = clock_of(self.written_on) if self.written_on else None
        keeping = Timekeeping(clock_of(tariff), written_on, flags.dates, flags.start_of_day)

        machines = Machines(tables.get("machines"), options)
        operations = RoutingTable(tables["operations"], machines, keeping, options, is_converted="format" in settings)
        jobs = Jobs(operations, tables, keeping, options)
        machines.prefer_names_to_ids()
        full_power = sum(max(machine["power"]) for machine in machines.documents)
        terms = {label: order.terms for label, order in zip(jobs.labels, jobs.orders, strict=True)}
        job_fields, priority_notes = settle_orders(terms, settings.get("late cost"), full_power, tariff)

        if "setups" in tables:
            read_setups(tables["setups"], machines, jobs, options)
        if "closures" in tables:
            read_closures(tables["closures"], machines, keeping, options)
        transport = None
        if "transport" in tables:
            transport = read_transport(tables["transport"], machines, settings.get("transport power"), options)
        weeks = read_shifts(tables["shifts"], machines, options) if "shifts" in tables else []
        options.require_all_used()

        folder = self._path if self._path.is_dir() else self._path.parent
        power_notes = [] if "power" in operations.source.columns else _power_notes(machines)
        document = {
            "name": settings.get("name", self._path.resolve().stem),
            "machines": machines.documents,
            "jobs": [job | fields for job, fields in zip(jobs.documents, job_fields, strict=True)],
            "transport": transport,
            "idle_from": key_of(settings.get("idle from", "zero")).replace(" ", "-"),
            "tariff": tariff,
            "notes": [*self._settings.notes, *power_notes, *priority_notes],
            "now": self._settings.now(keeping),
            "grid": settings.get("grid"),
            "site": SiteReader(tariff, flags, keeping, folder).read(self._settings.site, tables),
        }
        past = read_history(tables.get(PAST_ACTIVITIES), jobs.labels, machines.names.labels, keeping)
        if settings.get("history", bool(past.activities or past.switched_off)):
            document["history"] = past
        return replace(ShopDraft.from_document(document), weeks=weeks)


def _power_notes(machines: Machines) -> list[str]:
    if not machines.are_listed:
        return ["There is no table of machines and no column of power, so each machine is taken to draw 1 kW."]
    labels = ", ".join(machines.names.labels[k] for k in sorted(machines.without_power))
    return [f"No power is given for {labels}, so each is taken to draw 1 kW."] if labels else []
