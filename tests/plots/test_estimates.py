"""What rests on estimated prices, and a schedule's CO2, on one operation of two hours at 10 kW."""

import json

import pytest

from fjsp_agents import Result
from fjsp_gym import Instance, Schedule, Tariff, add_tariffs, plot_front, plot_gantt
from fjsp_gym.plots.estimates import footprint_texts

MARKET = Tariff(starts=[0, 2, 4], prices=[5, 3, 1], end=8, known_until=4, currency="EUR")  # known mean: 4
CO2 = Tariff(starts=[0, 1], prices=[0.5, 0.1], end=4, repeat=True)


def shop(tariff):
    job = {"operations": [{"options": [{"machine": 0, "time": 2}]}]}
    return Instance.from_dict({"machines": [{"power": [10]}], "jobs": [job], "tariff": tariff})


def at(start, cost=0):
    return Schedule(machine=[0], speed=[0], start=[start], makespan=start + 2, cost=cost)


def test_the_shares_of_the_cost_and_the_saving_that_rest_on_estimates():
    # From hour 3 it costs 30 + 10 against 100. At a flat estimate of 4 it would cost 70, and save 30 in place of 60.
    assert footprint_texts(shop(MARKET), [at(2), at(3)], at(0)) == [
        "",
        "Prices from hour 4 on are estimates. They account for 10.00 EUR (25%) of the energy cost, and for "
        "30.00 EUR (50%) of the saving on it.",
    ]


def test_a_saving_on_a_known_fee_does_not_rest_on_estimates():
    fee = Tariff(starts=[0, 4], prices=[3, 0], end=8, repeat=True)
    (text,) = footprint_texts(shop(add_tariffs([MARKET, fee])), [at(4)], at(0))
    assert "20.00 EUR (100%) of the energy cost, and for 60.00 EUR (43%) of the saving" in text


def test_a_result_stores_the_known_hours_and_each_schedules_co2(tmp_path):
    result = Result(shop(add_tariffs([MARKET], co2=CO2)), (at(1, 80), at(3, 40)), {})
    result.save(tmp_path)
    stored = json.loads((tmp_path / "result.json").read_text())
    assert [stored[key] for key in ("known_until", "estimated_cost", "co2")] == [4, [0, 10], [2, 6]]
    assert (tmp_path / "front.csv").read_text().splitlines()[::2] == [
        "rank,makespan,cost,cost_bound,estimated_cost,co2_kg",
        "1,5,40,,10,6",
    ]
    assert "causes 6.0 kg of CO2" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert Result.load(tmp_path) == result


@pytest.mark.parametrize(("start", "is_marked"), [(1, False), (3, True)])
def test_the_pictures_mark_estimates_where_they_show_any(start, is_marked):
    prices = plot_gantt(shop(MARKET), at(start)).axes[1]
    assert any(text.get_text() == "estimated prices" for text in prices.texts) == is_marked
    legend = plot_front(shop(MARKET), [at(start, 40)], bounds=[30]).axes[0].get_legend()
    assert ("at the estimated prices" in legend.get_texts()[0].get_text()) == is_marked
