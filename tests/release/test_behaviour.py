"""A seed gives the release's trajectories and fronts. The default solver has a file of its own."""

import pytest

from tests.release.cases import FRONTS, TRAJECTORIES
from tests.release.recorded import arrays, assert_as_recorded


@pytest.mark.parametrize("name", TRAJECTORIES)
def test_a_trajectory_is_the_same(name):
    """Guards FJSPTou-v0, single and vectorised, and mo-FJSPTou-v0: spaces, observations, rewards, flags and info."""
    assert_as_recorded("trajectories", name, TRAJECTORIES[name]())


@pytest.mark.parametrize("name", ["FJSPTou-v0 generated", "FJSPTou-v0 odd"])
def test_every_action_moves_in_a_recorded_trajectory(name):
    """Guards the fixtures' reach: an action that never had a move would not be pinned."""
    actions, moved = (arrays("trajectories")[f"{name}/steps/{key}"] for key in ("action", "info/moved"))
    assert set(actions[moved]) == set(range(9))


@pytest.mark.parametrize("name", FRONTS)
def test_a_front_is_the_same(name):
    """Guards the fronts and default settings of the paper's loop, its ablations and rivals, and the MILP's optima."""
    assert_as_recorded("fronts", name, FRONTS[name]())
