import numpy as np
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from tensorboard.backend.event_processing.event_file_loader import LegacyEventFileLoader

from fjsp_agents import evaluate, load_policy, solve, train
from fjsp_agents.presets import presets
from fjsp_agents.scalars import ScalarLog
from fjsp_agents.training.envs import FrontReward, training_envs, training_instances
from fjsp_agents.training.settings import read_settings
from fjsp_gym import FJSPVectorEnv, InputError
from tests.shops import plain_shop


def curves(folder):
    events = EventAccumulator(str(folder / "tensorboard")).Reload()
    return {tag: [each.step for each in events.Scalars(tag)] for tag in events.Tags()["scalars"]}


@pytest.mark.parametrize("path", presets("train").values(), ids=lambda path: path.stem)
def test_every_preset_is_valid_and_found_by_name(path):
    assert read_settings(path.stem) == read_settings(path)


@pytest.mark.parametrize(("agent", "values"), [("dqn", "q_mean"), ("sb3-dqn", "q_mean"), ("ppo", "value_mean")])
def test_an_agent_logs_resumes_and_learns(agent, values, tmp_path):
    first = train(tmp_path, agent=agent, steps=2560, instance="10J5M")
    second = train(tmp_path, steps=25_600)
    logged = curves(tmp_path)
    wanted = {"train/loss", f"train/{values}", "episode/return", "episode/makespan", "episode/cost", "actions/swap"}
    assert wanted <= set(logged)
    assert logged["episode/return"] == sorted(set(logged["episode/return"])) and logged["episode/return"][-1] == 25_600
    assert read_settings(tmp_path / "settings.yaml").instances == ("10J5M",)
    assert not np.array_equal(first.weights[0], second.weights[0])
    assert evaluate(tmp_path, "10J5M@9").interval[0] > evaluate("random", "10J5M@9").interval[1]


@pytest.mark.parametrize("config", ["dqn", "sb3-dqn-paper"])
def test_a_seed_repeats_a_run(config, tmp_path):
    runs = [train(tmp_path / str(n), config=config, steps=100, seed=seed) for n, seed in enumerate((1, 1, 2))]
    assert [np.array_equal(runs[0].weights[0], run.weights[0]) for run in runs[1:]] == [True, False]


def test_changed_settings_never_mix_with_a_run(tmp_path):
    train(tmp_path, steps=64)
    kept = (tmp_path / "settings.yaml").read_text()
    with pytest.raises(InputError, match="whose seed is 0, not 1"):
        train(tmp_path, seed=1)
    assert (tmp_path / "settings.yaml").read_text() == kept
    (tmp_path / "checkpoint.npz").write_bytes(b"PK")
    with pytest.raises(InputError, match=r"checkpoint\.npz: is damaged"):
        train(tmp_path, steps=128)


def test_ctrl_c_leaves_a_run_that_can_be_used_and_resumed(tmp_path, ctrl_c):
    with pytest.raises(KeyboardInterrupt):
        train(tmp_path, steps=6400, progress=ctrl_c)
    assert load_policy(tmp_path).name == str(tmp_path)
    resumed = []
    train(tmp_path, steps=128, progress=lambda done, *_: resumed.append(done))
    assert resumed[0] == 96


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"dqn": {"gama": 1}}, "dqn: unknown key 'gama'"),
        ({"agent": "ppo", "sb3": {"n_step": 5}}, "sb3: unknown argument 'n_step'; did you mean 'n_steps'"),
        ({"agent": "ppo", "sb3": {"batch_size": 1}}, "Stable-Baselines3 refuses"),
        ({"steps": 0}, "steps: must be greater"),
        ({"instances": ["nowhere.fjs"]}, "nowhere.fjs: is neither"),
        ("dqn-papr", "did you mean 'dqn-paper'"),
    ],
)
def test_wrong_settings_are_named_before_anything_is_written(config, message, tmp_path):
    with pytest.raises(InputError, match=message):
        train(tmp_path / "run", config=config)
    assert not (tmp_path / "run").exists()


def test_the_front_reward_pays_only_for_new_ground():
    envs = FrontReward(
        FJSPVectorEnv(1, plain_shop([[{0: 4}]], speeds=(1, 2)), strategy="slow", autoreset_mode="SameStep")
    )
    envs.reset(seed=0)
    # From 4 h at a cost of 4 to 2 h at 8, which could take twice as long before the start covered it; back; and again.
    assert [envs.step([8])[1][0] for _ in range(3)] == pytest.approx([1, 0, 0])


def test_population_starts_are_polished_and_any_agent_is_calibrated(tmp_path):
    config = {"steps": 20, "envs": 16, "instances": ["6J3M"], "population_generations": 40, "reward": "front"}

    def first_points(**changes):
        settings = read_settings(config | changes)
        info = training_envs(settings, training_instances(settings)).reset(seed=0)[1]
        return np.mean(info["makespan"] * info["cost"])

    assert first_points() < 0.8 * first_points(population_generations=0)
    assert train(tmp_path, config=config | {"mu_candidates": [0.25, 7]}).mu == load_policy(tmp_path).mu in (0.25, 7)


def logged(folder):
    events = [event for path in sorted(folder.glob("events.*")) for event in LegacyEventFileLoader(str(path)).Load()]
    curves = {}
    for event in events:
        for value in event.summary.value:
            curves.setdefault(value.tag, []).append((event.step, value.simple_value))
    return curves


def test_curves_do_not_double_back_after_a_kill(tmp_path):
    config = {"envs": 4, "instances": ["4J2M", "40J3M"], "dqn": {"step_per_sample": False}}
    train(tmp_path, config=config, steps=160)
    checkpoint = (tmp_path / "checkpoint.npz").read_bytes()
    train(tmp_path, steps=400)
    (tmp_path / "checkpoint.npz").write_bytes(checkpoint)  # as if it had been killed before its next checkpoint
    train(tmp_path, steps=480)
    curves = logged(tmp_path / "tensorboard")
    assert [step for step, _ in curves["episode/return"]] == list(range(80, 481, 80))
    assert np.ptp([value for _, value in curves["episode/makespan"]]) > 10
    for key in ("makespan", "cost"):
        assert all(0.5 < value < 2.5 for _, value in curves[f"episode/relative_{key}"])


def test_a_second_search_in_one_log_folder_is_a_run_of_its_own(tmp_path):
    for _ in range(2):
        solve("4J2M", algorithm="tpm", evaluations=200, tensorboard=tmp_path)
    assert logged(tmp_path)["front/size"][-1] == logged(tmp_path / "run-2")["front/size"][-1]


def test_logs_that_begin_within_one_second_are_read_in_their_order(tmp_path):
    for step in range(120):  # so that a counter in the files' names would gain a digit
        log = ScalarLog(tmp_path / "tensorboard")
        log.write(step, {"value": 0})
        log.close()
    assert curves(tmp_path) == {"value": list(range(120))}
