"""The documented limits hold to the unit, and what exceeds one is refused before its parts are looked at."""

import re

import pytest

from fjsp_gym import InputError, Instance, Machine, Profile, Tariff
from fjsp_gym.problem.limits import MOST, within_limit
from tests.fixed_shops import shop_of, step
from tests.shops import ROOT

ROWS = {
    "jobs": "Jobs",
    "machines": "Machines",
    "operations": "Operations",
    "machine options": "Machine options",
    "speeds on a machine": "Speeds",
    "setup times": "Setup times",
    "closed periods": "Closed periods",
    "meter intervals": "Meter intervals",
    "price steps": "Price steps",
    "price rows": "Rows of a price file",
    "table cells": "Cells of a table",
    "characters of YAML": "A YAML file",
    "bytes": "A file",
}


@pytest.mark.parametrize("what", MOST)
def test_a_limit_is_the_documented_one(what):
    page = (ROOT / "docs/reference/model.md").read_text().partition("## Limits")[2]
    number, in_mebibytes = re.search(rf"\| {ROWS[what]}[^|]*\| ([\d,]*\d)( MiB)?", page).groups()
    most = int(number.replace(",", "")) * (2**20 if in_mebibytes else 1)
    within_limit(what, most)
    with pytest.raises(InputError, match=f"^{most + 1:,} {what} are over the limit of {most:,}(;|$)"):
        within_limit(what, most + 1)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"jobs": [None] * 10_001}, "10,001 jobs are over the limit of 10,000; plan fewer"),
        ({"machines": [None] * 201}, "201 machines are over the limit of 200$"),
        ({"jobs": [{"operations": [None] * 25_001}] * 2}, "50,002 operations"),
        ({"jobs": [{"operations": [{"options": [None] * 1001}] * 1000}]}, "1,001,000 machine options"),
        ({"jobs": [None] * 3000, "machines": [{"setup_times": "x"}] * 3 + [{}]}, "27,000,000 setup times"),
        ({"machines": [{"off_shift": [None] * 10_000, "downtime": [None]}] * 200}, "2,000,200 closed periods"),
    ],
)
def test_a_shop_is_counted_before_its_parts_are_validated(data, message):
    with pytest.raises(InputError, match=message):
        Instance.from_dict(data)


@pytest.mark.parametrize(
    ("model", "key"), [(Tariff, "starts"), (Tariff, "prices"), (Profile, "starts"), (Profile, "power")]
)
def test_steps_are_counted_before_they_are_validated(model, key, monkeypatch):
    monkeypatch.setitem(MOST, "price steps", 2)
    with pytest.raises(InputError, match="3 price steps are over the limit"):
        model.from_dict({key: [None] * 3})


def test_parts_that_come_as_iterators_are_counted_too(monkeypatch):
    shop = shop_of([step({0: 1})])
    monkeypatch.setitem(MOST, "jobs", 1)
    monkeypatch.setitem(MOST, "price steps", 1)
    with pytest.raises(ValueError, match="2 jobs are over"):
        Instance(machines=shop.machines, jobs=iter(shop.jobs * 2))
    with pytest.raises(ValueError, match="2 price steps are over"):
        Tariff(starts=iter([0, 1]), prices=iter([1, 1]), end=2)


@pytest.mark.parametrize(
    ("fields", "key", "edge", "beyond"),
    [
        ({}, "idle_power", 1e12, 1.01e12),
        ({}, "idle_power", 0, -1e-9),
        ({}, "speeds", [1e-3], [0.99e-3]),
        ({}, "speeds", [1e4], [1.0001e4]),
        ({}, "downtime", [[0, 1e7]], [[0, 1e7 + 1]]),
        ({"power": [1] * 16}, "speeds", [1] * 16, [1] * 17),
    ],
)
def test_a_value_may_reach_its_limit_but_not_pass_it(fields, key, edge, beyond):
    Machine.from_dict({"power": [1], **fields, key: edge})
    with pytest.raises(InputError, match=key):
        Machine.from_dict({"power": [1], **fields, key: beyond})
