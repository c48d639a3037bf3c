"""The report claims no saving in money from figures that the user did not give."""

import pytest

from fjsp_agents import Result
from fjsp_gym import Schedule, Tariff, load_instance
from fjsp_gym.plots.report.assumptions import assumed_figures
from tests.plots.plans import stated

pytestmark = pytest.mark.filterwarnings("ignore::fjsp_gym.InputNote")
OWN_PRICES = Tariff(starts=[0, 12], prices=[0.3, 0.1], end=24, repeat=True, currency="EUR")
WITHOUT_POWER = "job,machine,time (h)\ngear,lathe,2\n"
WITH_POWER = "job,machine,time (h),power (kW)\ngear,lathe,2,10\n"
WITH_PRIORITY = "job,machine,time (h),power (kW),due (h),priority\ngear,lathe,2,10,20,2\n"


def shop_of(tmp_path, text, name="shop.csv", **arguments):
    (tmp_path / name).write_text(text)
    return load_instance(tmp_path / name, **arguments)


@pytest.mark.parametrize(
    ("text", "arguments", "assumed"),
    [
        (WITH_POWER, {"tariff": OWN_PRICES}, []),
        (WITH_POWER, {"tariff": Tariff(starts=[0, 1, 2], prices=[5, 8, 10], end=24, repeat=True)}, []),
        (WITH_POWER, {}, ["prices"]),
        (WITH_POWER, {"start": "2024-03-30 12:00", "timezone": "Europe/Berlin"}, ["prices"]),
        (WITH_POWER, {"tariff": OWN_PRICES, "energy": "paper"}, ["powers"]),
        (WITHOUT_POWER, {"tariff": OWN_PRICES}, ["powers"]),
        (WITH_PRIORITY, {"tariff": OWN_PRICES}, ["late costs"]),
        ("1 1\n1 1 1 2\n", {"name": "shop.fjs"}, ["powers", "prices"]),
    ],
)
def test_what_each_reader_assumes_is_recognised(text, arguments, assumed, tmp_path):
    assert assumed_figures(shop_of(tmp_path, text, **arguments)) == assumed


def test_the_headline_claims_money_only_from_the_users_own_figures(show, tmp_path):
    def page_of(shop):
        early, late = (stated(shop, Schedule(machine=[0], speed=[0], start=[hour])) for hour in (10, 21))
        return show(Result(shop, (late,), {"baseline": {"kind": "earliest", "schedule": early.to_dict()}}))

    assert "saves 4.00 EUR" in page_of(shop_of(tmp_path, WITH_POWER, tariff=OWN_PRICES)).inner_text("#headline")
    page = page_of(shop_of(tmp_path, WITHOUT_POWER))
    assert page.inner_text("#headline") == "No saving in money can be stated, since the powers and prices were assumed"
    assert page.inner_text("#further").startswith("With the assumed powers and prices: against the earliest-start")
    assert "With the assumed powers and prices" in page.inner_text(".card")
