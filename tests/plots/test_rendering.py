import gymnasium as gym
import imageio_ffmpeg
import numpy as np
import pytest

from fjsp_gym import PAPER_TARIFF, FJSPImproveEnv, plot_front, plot_gantt
from fjsp_gym.problem.price_curve import price_curve
from tests.shops import HAND, HAND_SCHEDULE, odd_shop, plain_shop


def hand_env(mode):
    env = FJSPImproveEnv(HAND, render_mode=mode)
    env.reset(options={"schedule": HAND_SCHEDULE})
    return env


def test_the_chart_shows_every_activity_where_it_is():
    rows = plot_gantt(HAND, HAND_SCHEDULE, critical_path=[2, 3]).axes[0]
    spans = [[tuple(path.get_extents().intervalx) for path in each.get_paths()] for each in rows.collections]
    assert spans == [[(0, 2), (4, 6), (1, 4), (5, 7)], [(2, 2.5)], [(2, 2.5), (4, 5)], [(1, 4), (5, 7)]]
    fast, _, _, slow = (path.get_extents().height for path in rows.collections[0].get_paths())
    assert fast > 2 * slow


def test_names_stay_text():
    name = r"$\broken{$"
    shop = HAND.replace(
        name=name,
        jobs=[job.replace(name=name) for job in HAND.jobs],
        machines=[each.replace(name=name) for each in HAND.machines],
        tariff=HAND.tariff.replace(currency=name),
    )
    for figure in (plot_gantt(shop, HAND_SCHEDULE), plot_front(shop, [HAND_SCHEDULE])):
        figure.draw_without_rendering()  # as mathematics, the name would not parse
        assert name[:5] in figure.axes[-1].get_ylabel()


def test_the_price_curve_repeats():
    edges, prices = price_curve(PAPER_TARIFF, 33)
    assert (edges.tolist(), prices.tolist()) == ([0, 7, 11, 17, 21, 24, 31, 33], [5, 8, 10, 8, 5, 5, 8])


def test_ansi():
    lines = hand_env("ansi").render().splitlines()
    lathe = lines[1].split("|")[1]
    assert "makespan 7.00" in lines[0] and "".join(dict.fromkeys(lathe)) == "a=.B"
    assert ">" in lines[2] and lines[5].lstrip().startswith("price")


def test_human_prints_where_there_is_no_screen(capsys):
    hand_env("human").close()
    assert "lathe |" in capsys.readouterr().out


@pytest.mark.parametrize("shop", [odd_shop(1), odd_shop(2), plain_shop([[{0: 0}]])])
def test_odd_shops_render(shop):
    envs = gym.make_vec("FJSPTou-v0", 1, instance=shop, render_mode="rgb_array")
    envs.reset(seed=0)
    (frame,) = envs.render()
    assert (frame.shape, frame.dtype) == ((560, 960, 3), np.uint8) and frame.std() > 0


def test_record_video(tmp_path):
    env = gym.wrappers.RecordVideo(gym.make("FJSPTou-v0", render_mode="rgb_array"), tmp_path / "videos")
    env.reset(seed=0)
    for action in range(3):
        env.step(action)
    env.close()
    (video,) = (tmp_path / "videos").glob("*.mp4")
    assert imageio_ffmpeg.count_frames_and_secs(str(video))[0] == 4
