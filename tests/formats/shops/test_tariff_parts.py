"""Version 3 of the tables: the parts of a tariff, and a shop's history."""

import pytest

from fjsp_gym import History, InputError, Instance, Tariff, add_tariffs, load_instance, save_instance

MACHINES = [{"name": "saw", "power": [1], "restart": {"time": 1, "power": 2}}, {"name": "mill", "power": [2]}]
JOBS = [{"name": "gear", "operations": [{"options": [{"machine": 1, "time": 2}]}]}]
SHOP = Instance.from_dict({"name": "shop", "machines": MACHINES, "jobs": JOBS})
MARKET = Tariff(starts=range(30), prices=[n / 7 - 1 for n in range(30)], end=30, origin="2024-04-08T00:00:00")
FEE = Tariff(starts=[0, 6], prices=[0, 0.1], end=24, repeat=True)
PARTS = {"market": MARKET, " 2024": FEE}
BILL = add_tariffs(PARTS, start="2024-04-08 10:00", adder=-0.01, tax_rate=0.19, co2=FEE, carbon_price=80, forecast=True)
PAST = [
    {"kind": "setup", "machine": 1, "job": 0, "start": 1 / 3, "end": 2},
    {"kind": "idle", "machine": 0, "start": 0, "end": 0.5},
]
WITH_HISTORY = SHOP.replace(now=1, history={"activities": PAST, "switched_off": [0]})


@pytest.mark.parametrize("name", ["shop.xlsx", "shop"])
@pytest.mark.parametrize(
    "shop",
    [
        SHOP.replace(tariff=BILL),
        SHOP.replace(tariff=MARKET.replace(known_until=0)),
        SHOP.replace(tariff=add_tariffs([MARKET], forecast_file=FEE, timezone="Europe/Berlin")),
        SHOP.replace(history=History()),
        WITH_HISTORY,
        WITH_HISTORY.replace(tariff=BILL),
    ],
)
def test_tables_keep_a_bill_and_a_history(tmp_path, name, shop):
    save_instance(shop, tmp_path / name)
    assert load_instance(tmp_path / name) == shop


def test_an_earlier_shops_parts_and_history_do_not_stay_in_a_folder(tmp_path):
    save_instance(WITH_HISTORY.replace(tariff=BILL), tmp_path)
    assert "fjsp-tables/3" in (tmp_path / "settings.csv").read_text()
    save_instance(SHOP, tmp_path)
    assert load_instance(tmp_path) == SHOP


def test_another_start_moves_the_parts(tmp_path):
    save_instance(SHOP.replace(tariff=BILL), tmp_path)
    assert load_instance(tmp_path, start="2024-04-08 12:00").tariff.known_until == 18


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("settings.csv", "0.19", "0.07", "but its parts come to"),
        ("tariff parts.csv", "market", "", "must name its series"),
        ("tariff parts.csv", "price", "co2", "second series of CO2"),
        ("past activities.csv", "mill", "lathe", "row 2.*lathe"),
    ],
)
def test_an_edit_that_does_not_fit_is_refused(tmp_path, file, old, new, message):
    save_instance(WITH_HISTORY.replace(tariff=BILL), tmp_path)
    (tmp_path / file).write_bytes((tmp_path / file).read_bytes().replace(old.encode(), new.encode()))
    with pytest.raises(InputError, match=message):
        load_instance(tmp_path)
