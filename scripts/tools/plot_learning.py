"""Draw the learning curves of some run folders, and which actions the shipped policy of eda-dqn picks when."""

import argparse

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from fjsp_agents import load_policy, solve
from fjsp_gym import ACTION_NAMES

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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="+", metavar="LABEL=FOLDER")
    parser.add_argument("-o", "--output", default="docs/images/learning.png")
    options = parser.parse_args()
    figure = Figure((9.4, 4.2), dpi=100, layout="constrained")
    left, right = figure.subplots(1, 2)
    curves(left, options.runs)
    shares(right, loop_choices(), list(ACTION_NAMES), "eda-dqn on 100J10M, by third of the front")
    figure.savefig(options.output)
