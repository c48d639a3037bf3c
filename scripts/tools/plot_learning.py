"""Draw the learning curves of some run folders, and which actions the shipped policies pick when."""

import argparse
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from fjsp_agents import SEARCH_ACTION_NAMES, load_policy, solve
from fjsp_gym import ACTION_NAMES, Instance, load_instance

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
import yardsticks

COLOURS = ("#0077BB", "#EE7733", "#009988")


def curves(axes: Axes, runs: list[str]) -> None:
    for run, colour in zip(runs, COLOURS, strict=False):
        label, folder = run.split("=")
        events = EventAccumulator(f"{folder}/tensorboard").Reload().Scalars("episode/return")
        steps, returns = np.array([(each.step, each.value) for each in events]).T
        window = np.ones(15) / 15
        axes.plot(
            np.convolve(steps, window, "valid") / 1000, np.convolve(returns, window, "valid"), label=label, color=colour
        )
    axes.set(
        xlabel="thousand transitions",
        ylabel="mean return under the front reward",
        title="Training for the paper's loop",
    )
    axes.legend(frameon=False)
    axes.spines[["top", "right"]].set_visible(False)


def shares(axes: Axes, columns: dict[str, np.ndarray], names: list[str], title: str) -> None:
    table = np.array(list(columns.values())).T
    axes.imshow(table, cmap="Blues", aspect="auto", vmin=0, vmax=1.2 * table.max())
    for (row, column), share in np.ndenumerate(table):
        axes.text(column, row, f"{share:.0%}", ha="center", va="center", fontsize=8)
    axes.set_xticks(range(len(columns)), columns, fontsize=8)
    axes.set_yticks(range(len(names)), names, fontsize=8)
    axes.set_title(title)


def loop_choices() -> dict[str, np.ndarray]:
    """By third of the front, early and late in a run on 100J10M."""
    policy, seen = load_policy("shipped"), []

    def spy(observations: np.ndarray) -> np.ndarray:
        seen.append((observations[:, 4], policy(observations, rng=np.random.default_rng(len(seen)))))
        return seen[-1][1]

    solve("100J10M@7", algorithm="eda-dqn", policy=spy, generations=150)
    columns = {}
    for stage, calls in (("early", seen[:300]), ("late", seen[-300:])):
        makespans, actions = np.concatenate(calls, axis=1)
        for third, rows in zip(("fast", "middle", "cheap"), np.array_split(makespans.argsort(), 3), strict=True):
            columns[f"{stage}\n{third}"] = np.bincount(actions[rows].astype(int), minlength=9) / len(rows)
    return columns


def search_choices(label: str, instance: Instance, reach: float) -> dict[str, np.ndarray]:
    env = gym.make("FJSPSearch-v0", instance=instance, work=3e8, reach=reach)
    policy, rng, (observation, info) = load_policy(env=env), np.random.default_rng(0), env.reset(seed=0)
    steps, terminated = [], False
    while not terminated:
        (action,) = policy(observation[None], rng=rng)
        observation, _, terminated, _, info = env.step(action)
        steps.append((max(action - 8, 0), info["evaluations"]))
    actions, clock = np.array(steps).T
    halves = {"early": clock < clock[-1] / 2, "late": clock >= clock[-1] / 2}
    return {
        f"{label}\n{stage}": np.bincount(actions[rows], minlength=11) / rows.sum() for stage, rows in halves.items()
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="+", metavar="LABEL=FOLDER")
    parser.add_argument("--data", type=Path, required=True, help="the folder of public instances; see yardsticks.py")
    parser.add_argument("-o", "--output", default="docs/images/learning.png")
    options = parser.parse_args()
    figure = Figure((14, 4.2), dpi=100, layout="constrained")
    left, middle, right = figure.subplots(1, 3)
    curves(left, options.runs)
    shares(middle, loop_choices(), list(ACTION_NAMES), "eda-dqn on 100J10M, by third of the front")
    market = yardsticks.market_instance(options.data, "brandimarte/mk10")
    choices = search_choices("10J5M", load_instance("10J5M@7"), 1) | search_choices(
        "100J10M", load_instance("100J10M@7"), 1
    )
    shares(
        right,
        choices | search_choices("mk10", market, 4),
        ["the paper's nine", *SEARCH_ACTION_NAMES[9:]],
        "The default solver's choices",
    )
    figure.savefig(options.output)
