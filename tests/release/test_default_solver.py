"""The default solver's operators may improve, so it is held to the release's quality, and not to its digits."""

import numpy as np
import pytest

from tests.release.cases import DEFAULT_FRONTS, SEARCH_TRAJECTORIES
from tests.release.recorded import arrays, flat

UNMOVED = [34, 35, *range(39, 83)]  # the features that hardly depend on what the opening phase made


def is_about_as_good(name, points):
    """On budgets as small as these, chance alone moves a front by a tenth where costs lie around 0."""
    then = arrays("default-solver")[f"{name}/points"]
    is_as_fast = points[0, 0] <= 1.03 * then[0, 0] or (len(then) == 1 and points[0, 1] <= then[0, 1])
    deadlines = np.linspace(max(points[0, 0], then[0, 0]), max(points[-1, 0], then[-1, 0]), 100)
    ours, theirs = (each[np.searchsorted(each[:, 0], deadlines + 1e-9) - 1, 1] for each in (points, then))
    return is_as_fast and ours.mean() <= theirs.mean() + (0.05 if theirs.min() > 0 else 0.2) * np.abs(theirs).mean()


@pytest.mark.parametrize("name", SEARCH_TRAJECTORIES)
def test_a_search_episode_keeps_its_spaces_its_features_and_its_quality(name):
    today, then = SEARCH_TRAJECTORIES[name](), arrays("default-solver")
    found, observation = flat(today, name), f"{name}/reset/observation"
    for path in then:
        assert path in found or not path.startswith(f"{name}/")
        if path.startswith(f"{name}/spaces"):
            assert found[path].tolist() == then[path].tolist(), path
    assert found[observation][UNMOVED] == pytest.approx(then[observation][UNMOVED], abs=0.01)
    assert set(today["steps"]["action"]) == set(range(19))
    assert is_about_as_good(name, found[f"{name}/points"])


@pytest.mark.parametrize("name", DEFAULT_FRONTS)
def test_a_front_is_about_as_good(name):
    """Under several policies and objectives, and of the MILP that starts from the default solver."""
    runs = [{}] if name.startswith("milp") else [{"seed": seed} for seed in range(5)]
    verdicts = [is_about_as_good(name, DEFAULT_FRONTS[name](**run)["points"]) for run in runs]
    assert sum(verdicts) > len(runs) / 2
