"""The jobs: each routing as it stands, or the orders of the table `jobs` times the routings of their parts."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any, Self

from fjsp_gym.formats.cells.columns import EXACT_NAME, exact_name, filled
from fjsp_gym.formats.cells.labels import unless_default
from fjsp_gym.formats.cells.table import Column, Row, Table, key_of, text_of
from fjsp_gym.formats.cells.units import HOURS_IN
from fjsp_gym.formats.dates.time_cells import Timekeeping, Times
from fjsp_gym.formats.shops.fields import FieldTable
from fjsp_gym.formats.shops.options import ShopOptions
from fjsp_gym.formats.shops.orders import ORDER_COLUMNS, OrderTerms
from fjsp_gym.formats.shops.routings import (
    SHORT_UNITS,
    Routing,
    RoutingOption,
    RoutingStep,
    RoutingTable,
    quantity_at,
    unit_question,
)
from fjsp_gym.formats.shops.sizes import makes_every_routing
from fjsp_gym.formats.shops.unused_columns import account_for_unused, says_closed
from fjsp_gym.problem.errors import InputError, note, unknown
from fjsp_gym.problem.limits import MOST_HOURS, within_limit

_FIELDS = ("job", "part", "family", "quantity", *ORDER_COLUMNS, "status", EXACT_NAME)
_MOST_NAMED = 10


@dataclass
class Order:
    """A routing that is to be made, and so a job."""

    label: str
    routing: Routing
    part: str
    terms: OrderTerms
    quantity: float | None = None
    family: str = ""
    is_closed: bool = False
    exact_name: dict[str, str | None] = field(default_factory=dict)  # its `name`, if that column states one

    @classmethod
    def of(cls, routing: Routing, label: str, part: str) -> Self:
        return cls(label, routing, part, routing.terms.copy())


class Jobs:
    """The orders that are to be planned, their labels, and their names and operations as the JSON format has them."""

    def __init__(
        self, operations: RoutingTable, tables: dict[str, Table], keeping: Timekeeping, options: ShopOptions
    ) -> None:
        self._operations = operations
        self._has_quantities = "quantity" in operations.source.columns
        self._routings = operations.routings(are_all_made=makes_every_routing(tables, options))
        self._routings_by_label: dict[str, list[Routing]] = defaultdict(list)
        for routing in self._routings:
            self._routings_by_label[key_of(routing.label)].append(routing)
        self._families: dict[str, str] = {}  # by part
        self._all_orders = [Order.of(each, each.label, each.part) for each in self._routings]
        if "jobs" in tables:
            stand_ins = {"material": "part"} if operations.is_by_part else None
            self._read_orders(FieldTable(tables["jobs"], _FIELDS, options, stand_ins), keeping)
        if "parts" in tables:
            self._read_families(FieldTable(tables["parts"], ("part", "family"), options, {"job": "part"}))
        self.orders = self._open_orders()
        self.labels = _distinct_labels(self.orders)
        self.documents = [self._document(j) for j in range(len(self.orders))]

    def known_names(self) -> set[str]:
        """Return the keys of all jobs, parts and families that the tables name, whether they are planned or not."""
        names = [order.label for order in self._all_orders] + [*self._families, *self._families.values()]
        for routing in self._routings:
            names += [routing.label, routing.part, *{option.family for option in routing.options}]
        return set(map(key_of, names)) - {""}

    def families_on(self, machine: int) -> list[str]:
        """Return each job's family. A row of its routing may name another one for that row's machine."""
        return [_family_on(order, machine) for order in self.orders]

    def _read_orders(self, source: FieldTable, keeping: Timekeeping) -> None:
        columns = source.columns
        source.require("part" if "part" in columns else "job")
        account_for_unused(source)
        self._has_quantities |= "quantity" in columns
        times = Times(keeping, source.table, source.rows, map(columns.get, ("release", "due")))
        link = self._field_that_names_routings(source)
        linked = [key_of(source.cell(row, link)) for row in source.rows]
        has_own_orders = "job" in columns or "quantity" in columns or len(set(linked)) < len(linked)
        if link.startswith("part") and has_own_orders and source.rows:
            matches = self._orders_for_parts(source, columns[link])
        else:
            matches = self._orders_of_routings(source, columns[link])
        for row, order in matches:
            _read_order(source, row, times, order)

    def _field_that_names_routings(self, source: FieldTable) -> str:
        def matches(name: str) -> int:
            return sum(key_of(source.cell(row, name)) in self._routings_by_label for row in source.rows)

        return max((name for name in ("job", "part", "part name", "job name") if name in source.columns), key=matches)

    def _routings_at(self, source: FieldTable, row: Row, column: Column) -> list[Routing]:
        name = text_of(row.at(column.index))
        if key_of(name) not in self._routings_by_label and not says_closed(source.cell(row, "status")):
            kind = "part" if self._operations.is_by_part else "job"
            fault = unknown(kind, name, [each.label for each in self._routings])
            raise InputError(
                f"{source.table.where(row, column)}: {fault}. Give it rows in the operations, or delete this row"
            )
        return self._routings_by_label.get(key_of(name), [])

    def _orders_for_parts(self, source: FieldTable, link: Column) -> list[tuple[Row, Order]]:
        """Make each row an order for its part. These replace the orders that the routings stood for."""
        ordered = [(row, routing) for row in source.rows for routing in self._routings_at(source, row, link)]
        within_limit("jobs", sum(not says_closed(source.cell(row, "status")) for row, _ in ordered))
        made = {id(routing) for _, routing in ordered}
        if unordered := [each.label for each in self._routings if id(each) not in made]:
            named = ", ".join(unordered[:_MOST_NAMED])
            note(f"{len(unordered)} part(s) have a routing but no order, and are not made: {named}")
        matches = [
            (row, Order.of(routing, source.text(row, "job") or routing.label, routing.part or routing.label))
            for row, routing in ordered
        ]
        self._all_orders = [order for _, order in matches]
        return matches

    def _orders_of_routings(self, source: FieldTable, link: Column) -> list[tuple[Row, Order]]:
        """Find the orders that each row says more about: those of its job, or the one for its part."""
        orders = {id(order.routing): order for order in self._all_orders}
        matches = []
        for row in source.rows:
            routings = self._routings_at(source, row, link)
            of_its_part = [each for each in routings if key_of(each.part) == key_of(source.cell(row, "part"))]
            matches += [(row, orders[id(each)]) for each in of_its_part or routings]
        return matches

    def _read_families(self, source: FieldTable) -> None:
        source.require("part")
        account_for_unused(source)
        self._families = {key_of(source.cell(row, "part")): source.text(row, "family") for row in source.rows}
        for order in self._all_orders:
            order.family = order.family or self._families.get(key_of(order.part or order.label), "")

    def _open_orders(self) -> list[Order]:
        orders = [order for order in self._all_orders if not order.is_closed]
        if closed := len(self._all_orders) - len(orders):
            note(f"{closed} order(s) are left out for their status")
        if not orders:
            raise InputError("no order is left to plan")
        within_limit("jobs", len(orders))
        within_limit("operations", sum(len(order.routing.steps) for order in orders))
        within_limit("machine options", sum(len(step.options) for order in orders for step in order.routing.steps))
        return orders

    def _document(self, job: int) -> dict[str, Any]:
        order = self.orders[job]
        if order.quantity and len({option.quantity for option in order.routing.options} - {None}) > 1:
            raise InputError(
                f"{order.label} has a quantity as an order, but several in the column "
                f"{self._operations.source.columns['quantity'].header!r} of its operations; delete the column that "
                "does not count"
            )
        operations = [self._operation(order, step) for step in order.routing.steps]
        self._require_due_in_hours(order)
        name = unless_default(self.labels[job], "job", job)
        return {"name": name, "operations": operations, **_lot_of(order), **order.exact_name}

    def _operation(self, order: Order, step: RoutingStep) -> dict[str, Any]:
        options = [
            {"machine": k, "time": self._hours(order, option), "load": option.load}
            for k, option in step.options.items()
        ]
        return {"name": step.name, "options": options, "fixed": step.fixed}

    def _require_due_in_hours(self, order: Order) -> None:
        """Beside times in minutes, a due date without a unit may be in minutes too, if the job could meet it then."""
        cell = order.terms.due_without_unit
        unit = self._operations.time_column.unit
        if cell is None or unit not in SHORT_UNITS or self._operations.is_converted:
            return
        shortest = sum(min(self._hours(order, each) for each in step.options.values()) for step in order.routing.steps)
        if order.terms.fields["due"] * HOURS_IN[unit] >= shortest:
            raise unit_question(cell.place, "due", cell.column.header, unit)

    def _hours(self, order: Order, option: RoutingOption) -> float:
        time_field = self._operations.time_field
        header = self._operations.time_column.header
        quantity = order.quantity or option.quantity or order.routing.quantity
        if time_field == "time" and quantity not in (None, 1):
            raise self._time_error(
                option,
                "beside a quantity, this may be the time per piece or that of the whole lot; give --map "
                f'"time per piece={header}" or --map "time per lot={header}"',
            )
        if time_field in ("time", "time per lot"):
            hours = option.setup + option.hours
        elif quantity:
            hours = option.setup + option.hours * quantity
        else:
            add_column = f'add a column "quantity", or give --map "time per lot={header}"'
            advice = "fill it in" if self._has_quantities else add_column
            raise self._time_error(option, f"is per piece, but {order.label} has no quantity; {advice}")
        if hours > MOST_HOURS:
            raise self._time_error(option, f"makes more than the limit of {MOST_HOURS:g} hours")
        return hours

    def _time_error(self, option: RoutingOption, fault: str) -> InputError:
        return InputError(f"{self._operations.source.table.where(option.row, self._operations.time_column)}: {fault}")


def _lot_of(order: Order) -> dict[str, Any]:
    """Return the part, unless the job is named after it, and the quantity, unless that differs from step to step."""
    quantities = {order.quantity or option.quantity for option in order.routing.options} - {None}
    return {
        "part": order.part if order.part not in ("", order.label) else None,
        "quantity": quantities.pop() if len(quantities) == 1 else None,
    }


def _read_order(source: FieldTable, row: Row, times: Times, order: Order) -> None:
    order.terms.read(source, row, times)
    order.part = order.part or source.text(row, "part")
    order.family = source.text(row, "family")
    order.is_closed = says_closed(source.cell(row, "status"))
    if quantity := quantity_at(source, row):
        if order.quantity not in (None, quantity):
            raise InputError(
                f"{source.table.where(row)}: {order.label} has another quantity in an earlier row; give each order a "
                "name of its own"
            )
        order.quantity = quantity
    if filled(row, source.columns, EXACT_NAME):
        order.exact_name = {"name": exact_name(source.table, row, source.columns, None)}


def _family_on(order: Order, machine: int) -> str:
    options = [step.options[machine] for step in order.routing.steps if machine in step.options]
    here = {key_of(option.family) for option in options if option.family}
    if len(here) > 1:
        raise InputError(
            f"{order.label} has the families {' and '.join(sorted(here))} on one machine; setups are between jobs, so "
            "keep one"
        )
    if here:
        return here.pop()
    return key_of(order.family or next((option.family for option in order.routing.options if option.family), ""))


def _distinct_labels(orders: list[Order]) -> list[str]:
    """Label a job by its order; by its part too if the order has several; and by a count if that stands twice."""
    counts = Counter(key_of(order.label) for order in orders)
    labels = []
    for order in orders:
        needs_part = counts[key_of(order.label)] > 1 and order.part not in ("", order.label)
        labels.append(f"{order.label} {order.part}" if needs_part else order.label)
    counts = Counter(map(key_of, labels))
    seen: Counter[str] = Counter()
    for n, label in enumerate(labels):
        if counts[key_of(label)] > 1:
            seen[key_of(label)] += 1
            labels[n] = f"{label} ({seen[key_of(label)]})"
    return labels
