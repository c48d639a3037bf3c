"""A seed gives what it gave in the release wherever the default solver's operators run.

These stand apart because the operators may improve. Their floats pass through exp and log, so none is held to the bit.
"""

import pytest

from tests.release.cases import DEFAULT_FRONTS, SEARCH_TRAJECTORIES
from tests.release.recorded import assert_as_recorded


@pytest.mark.parametrize("name", SEARCH_TRAJECTORIES)
def test_a_search_trajectory_is_the_same(name):
    """Guards FJSPSearch-v0 through a whole episode that takes all 19 actions."""
    today = SEARCH_TRAJECTORIES[name]()
    assert_as_recorded("default-solver", name, today, exact=())
    assert set(today["steps"]["action"]) == set(range(19))


@pytest.mark.parametrize("name", DEFAULT_FRONTS)
def test_a_front_is_the_same(name):
    """Guards the fronts of eda-dqn-plus under several policies and objectives, and of the MILP that starts from it."""
    assert_as_recorded("default-solver", name, DEFAULT_FRONTS[name](), exact=())
