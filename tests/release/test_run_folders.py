"""Run folders that the release wrote train on, and solve."""

import pickle
import shutil

import numpy as np
import pytest
import yaml

from fjsp_agents import solve, train
from fjsp_gym import check
from tests.release.cases import ODD, RESUMED_STEPS, RUN_STEPS, RUNS
from tests.release.recorded import V1, VALUES, assert_holds, fjsp, read_json


def copy_of(run, tmp_path):
    return shutil.copytree(V1 / "training" / run, tmp_path / run)


def settings_of(folder):
    document = yaml.safe_load((folder / "settings.yaml").read_text(encoding="utf-8"))
    return {key: value for key, value in document.items() if key != "format"}


def layers_of(folder):
    return read_json(folder / "policy.json")["layers"]


@pytest.mark.parametrize("run", RUNS)
def test_a_run_resumes_and_solves(run, tmp_path):
    """Guards fjsp-training/1 and the checkpoints: training goes on from the stored step, under the stored settings."""
    stored, folder, done = V1 / "training" / run, copy_of(run, tmp_path), []
    policy = train(folder, steps=RESUMED_STEPS, progress=lambda steps, *_: done.append(steps))
    assert done[0] > RUN_STEPS and done[-1] == RESUMED_STEPS
    assert policy.environment == RUNS[run] and layers_of(folder) != layers_of(stored)
    assert_holds(settings_of(folder), settings_of(stored) | {"steps": RESUMED_STEPS})
    for source in (stored, folder):
        result = solve(ODD, policy=source, evaluations=5000, workers=1, bound=False)
        assert check(result.instance, result.cheapest).cost == pytest.approx(result.cheapest.cost)


@pytest.mark.parametrize("run", RUNS)
def test_a_checkpoint_gives_back_its_policy(run, tmp_path):
    """Guards the networks in each checkpoint, and the command with a stored settings file as its config."""
    stored, folder = V1 / "training" / run, copy_of(run, tmp_path)
    (folder / "policy.json").unlink()
    fjsp("train", "--config", stored / "settings.yaml", "-o", folder)
    assert layers_of(folder) == layers_of(stored)


def test_the_dqn_resumes_with_its_optimiser_and_memory(tmp_path):
    """Guards all of fjsp-checkpoint/1: it trains on to the release's weights, but for rounding on other CPUs."""
    train(folder := copy_of("dqn", tmp_path), steps=RESUMED_STEPS)
    for now, then in zip(layers_of(folder), read_json(VALUES / "resumed-dqn.json")["layers"], strict=True):
        for key in ("weight", "bias"):
            np.testing.assert_allclose(now[key], then[key], rtol=0, atol=1e-4)


def test_sb3s_dqn_resumes_with_its_memory(tmp_path):
    """Guards replay.pkl: new transitions follow the stored ones."""
    train(folder := copy_of("sb3-dqn", tmp_path), steps=RESUMED_STEPS)
    then, now = (pickle.loads((each / "replay.pkl").read_bytes()) for each in (V1 / "training/sb3-dqn", folder))
    assert 0 < then.pos < now.pos
    np.testing.assert_array_equal(now.observations[: then.pos], then.observations[: then.pos])
