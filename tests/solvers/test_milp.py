import csv

import highspy
import pytest

from fjsp_agents import solve, write_milp
from fjsp_gym import InputError
from fjsp_gym.problem.checker import check_front
from tests.shops import HAND, odd_shop, plain_shop


def test_the_sweep_proves_each_point_and_tightens_the_fronts_bound():
    result = solve(HAND, algorithm="milp", deadline=12, seconds=120, settings={"points": 4})
    points = result.details["points"]
    assert result.details["stopped"] == "optimal" and [each["weight"] for each in points] == [1, 0, 0, 0, 0]
    assert all(each["status"] == "optimal" and each["gap"] < 1e-6 for each in points) and check_front(
        HAND, result.front
    )
    assert result.cost_bound(12) == pytest.approx(result.cheapest.cost, abs=1e-4)
    assert result.makespan_bound == pytest.approx(result.fastest.makespan)


def test_the_papers_nine_weights():
    result = solve(HAND, algorithm="milp", deadline=10, seconds=120, settings={"sweep": "weights"})
    assert [each["weight"] for each in result.details["points"]] == [n / 10 for n in range(1, 10)]
    for each in result.details["points"]:
        assert each["bound"] == pytest.approx((result.points @ (each["weight"], 1 - each["weight"])).min(), abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_off_the_grid_its_objective_is_the_checkers_price_and_no_heuristic_beats_it(seed):
    shop = odd_shop(seed, most_jobs=2, most_machines=2, most_steps=2)
    rival = solve(shop, evaluations=200_000)
    deadline = rival.fastest.makespan + 2.3
    exact = solve(
        shop, algorithm="milp", objective="cost", deadline=deadline, seconds=120, settings={"heuristic": False}
    )
    (answer,) = exact.details["points"]
    assert answer["status"] == "optimal" and answer["bound"] == pytest.approx(
        check_front(shop, exact.front)[0].cost, abs=1e-3
    )
    assert answer["bound"] <= rival.points[rival.points[:, 0] <= deadline, 1].min() + 1e-5


def test_a_time_out_returns_what_was_found_and_claims_nothing():
    result = solve("6J3M", algorithm="milp", objective="cost", deadline=25, seconds=1)
    assert result.details["points"][0]["status"] == "stopped" != result.details["stopped"] != "optimal"
    assert check_front(result.instance, result.front)


def test_an_impossible_deadline_is_proven_so():
    result = solve(HAND, algorithm="milp", objective="cost", deadline=4, seconds=60)
    assert result.details["points"][0]["status"] == "infeasible" and not result.meets_deadline


def test_a_large_shop_is_refused_with_its_size_and_the_alternative():
    with pytest.raises(InputError, match=r"50J8M: the MILP for \d+ operations .* binary variables.*default solver"):
        solve("50J8M", algorithm="milp")


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_a_written_model_has_the_same_optimum(suffix, tmp_path):
    write_milp(HAND, tmp_path / f"hand.{suffix}", deadline=9)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / f"hand.{suffix}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(
        solve(HAND, algorithm="milp", objective="cost", deadline=9).cheapest.cost, abs=1e-3
    )
    with pytest.raises(InputError, match=r"must end in \.mps or \.lp"):
        write_milp(HAND, tmp_path / "hand.txt")


def test_proves_the_known_optima_of_fattahis_first_ten(shared):
    with (shared / "data/fjsp/bounds.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["family"] == "fattahi" and int(row["jobs"]) <= 4]
    assert len(rows) == 10
    for row in rows:
        path = shared / "data/fjsp" / row["file"]
        (answer,) = solve(
            path, algorithm="milp", objective="makespan", seconds=120, settings={"heuristic": False}
        ).details["points"]
        assert (answer["status"], answer["makespan"]) == ("optimal", float(row["upper"]))


@pytest.mark.parametrize("price", [1e-9, 1e6])
def test_optimal_means_the_same_at_any_scale_of_prices(price):
    def cheapest(shop):
        result = solve(shop, algorithm="milp", objective="cost", deadline=30, seconds=60, settings={"heuristic": False})
        assert result.details["stopped"] == "optimal"
        return result.cheapest.cost

    shop = plain_shop([[{0: 3, 1: 4}, {1: 2}], [{0: 2}]], tariff={"starts": [0, 4, 9], "prices": [3, 1, 2], "end": 30})
    scaled = shop.replace(tariff=shop.tariff.replace(prices=[price * each for each in shop.tariff.prices]))
    assert cheapest(scaled) / price == pytest.approx(cheapest(shop)) == 7
