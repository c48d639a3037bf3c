"""The picture of one decision of FJSPOnline-v0: what the agent knows, and what is hidden from it."""

import gymnasium as gym
import numpy as np
from figure_parts import ACCENT, GREY, HIGHLIGHT, INK, JOB_COLOURS, MUTED, PALE, new_figure
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fjsp_gym import Instance, OnlineState, check

MACHINES = 3
ROUTES = [[(0, 3), (1, 2)], [(1, 3), (2, 3)], [(2, 2), (0, 3)]]  # of machines and hours
SHOP = {
    "format": "fjsp-instance/1",
    "machines": [{"power": [50]}] * MACHINES,
    "jobs": [{"operations": [{"options": [{"machine": k, "time": time}]} for k, time in route]} for route in ROUTES],
}
SCENARIO = {
    "orders": {"jobs": 30, "utilisation": 0.7},
    "prices": {},
    "breakdowns": {"mean_uptime": 35},
    "durations": {},
}
SEEDS = range(100)  # of which the first is shown that has a breakdown on each side of the decision
DECISION_FROM = 18  # the hour
HOURS = 64
BAR = 0.6


def play(seed: int) -> tuple[OnlineState, gym.Env]:
    """Return the state at the decision that is shown, and the environment at the episode's end."""
    env = gym.make("FJSPOnline-v0", instance=SHOP, scenario=SCENARIO).unwrapped
    env.reset(seed=seed)
    states = [env.state]
    while not env.step(1)[2]:
        states.append(env.state)
    return next(state for state in states if state.now >= DECISION_FROM), env


def is_telling(state: OnlineState, shop: Instance) -> bool:
    repairs = [end for machine in shop.machines for start, end in machine.downtime if end - start > 1 and end < HOURS]
    is_busy = state.expected_free.max() > state.now + 1.5
    return is_busy and min(repairs, default=HOURS) < state.now < max(repairs, default=0)


def draw_machines(axes: Axes, state: OnlineState, env: gym.Env) -> None:
    now = state.now
    for each in check(env.instance, env.schedule).activities:
        if each.kind == "processing" and each.start < now:
            colour = JOB_COLOURS[each.job % len(JOB_COLOURS)]
            axes.barh(each.machine, min(each.end, now) - each.start, BAR, each.start, color=colour, edgecolor="white")
    axes.barh(range(MACHINES), state.expected_free - now, BAR, now, color="white", edgecolor=INK, linestyle=":")
    for index, machine in enumerate(env.instance.machines):
        for start, end in machine.downtime:
            axes.barh(index, end - start, BAR, start, color=HIGHLIGHT if start <= now else GREY, zorder=0.9)
    releases = np.array([job.release for job in env.instance.jobs])
    axes.scatter(releases, np.full(len(releases), -1), marker="v", c=np.where(releases <= now, INK, GREY))
    axes.set_yticks(range(-1, MACHINES), ["orders", *(f"M{machine + 1}" for machine in range(MACHINES))])
    axes.set(ylim=(MACHINES - 0.4, -1.6))
    keys = [
        Patch(color=JOB_COLOURS[0], label="processing"),
        Patch(color=HIGHLIGHT, label="breakdown"),
        Patch(facecolor="white", edgecolor=INK, linestyle=":", label="expected rest"),
        Patch(color=GREY, label="hidden from the agent"),
    ]
    axes.legend(handles=keys, loc="lower left", bbox_to_anchor=(0, 1), ncols=len(keys), frameon=False)


def draw_market(axes: Axes, state: OnlineState, shop: Instance) -> None:
    hour = int(state.now)
    published = hour + state.published_hours
    actual = shop.tariff.prices
    forecast = state.prices[state.published_hours : HOURS - hour]
    later = range(published, HOURS + 1)
    line = {"baseline": None, "linewidth": 1.5}
    axes.stairs(actual[:published], range(published + 1), color=ACCENT, label="published", **line)
    axes.stairs(forecast, later, color=ACCENT, linestyle=":", label="forecast", **line)
    axes.stairs(actual[published:HOURS], later, color=GREY, label="hidden", **line)
    axes.set(xlabel="hours", ylabel="EUR per kWh", xlim=(0, HOURS))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)


def draw() -> Figure:
    state, env = next((state, env) for state, env in map(play, SEEDS) if is_telling(state, env.instance))
    figure = new_figure(height=4.4)
    machines, market = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    draw_machines(machines, state, env)
    draw_market(market, state, env.instance)
    for axes in (machines, market):
        axes.axvspan(state.now, HOURS, color=PALE, zorder=0)
        axes.axvline(state.now, color=MUTED)
    machines.text(state.now, -1.55, " now", va="top")
    return figure
