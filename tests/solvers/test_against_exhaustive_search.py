import pytest

from fjsp_agents import cost_lower_bound, makespan_lower_bound, solve
from fjsp_gym import check
from tests.exhaustive import HORIZON, all_points, tiny_shop


@pytest.mark.parametrize("seed", range(12))
def test_the_milp_and_the_default_solver_reach_the_optimum_and_the_bounds_stay_under_it(seed):
    shop = tiny_shop(seed)
    points = all_points(shop)
    cold = {"algorithm": "milp", "settings": {"heuristic": False}, "seconds": 60, "bound": False}
    fastest = solve(shop, objective="makespan", **cold)
    assert makespan_lower_bound(shop) <= points[0, 0] == fastest.fastest.makespan
    assert fastest.details["points"][0]["status"] == "optimal"

    front = solve(shop, deadline=HORIZON, evaluations=500_000)
    for deadline in {max(points[0, 0], 1), HORIZON}:
        best = points[points[:, 0] <= deadline, 1].min()
        exact = solve(shop, objective="cost", deadline=deadline, **cold)
        (answer,) = exact.details["points"]
        assert answer["status"] == "optimal"
        assert [answer["bound"], check(shop, exact.cheapest).cost] == pytest.approx([best, best], abs=1e-4)
        assert front.points[front.points[:, 0] <= deadline + 1e-9, 1].min() == pytest.approx(best, abs=1e-4)
        assert max(cost_lower_bound(shop, deadline), front.cost_bound(deadline)) <= best + 1e-6
