"""What the tests of the online environment share: small shops, and ways to play and to look at an episode."""

import gymnasium as gym
import numpy as np

from fjsp_agents.replanning.history import fix_history
from fjsp_agents.replanning.matching import carry_over, places_of
from fjsp_agents.replanning.past_activities import with_history
from fjsp_gym import ONLINE_FEATURE_NAMES, Instance
from tests.working_shops import random_plan, working_shop

FLAT = {"starts": [0], "prices": [1], "end": 24, "repeat": True}
WAIT, FIRST = 0, 1
BREAKDOWNS = {"breakdowns": {"mean_uptime": 8, "mean_repair": 2}}
DISTURBED = {"prices": {}, "durations": {"spread": 0.5}} | BREAKDOWNS
STREAM = {"orders": {"jobs": 12, "utilisation": 0.3, "extra_slack": 10, "loads": (0.1, 1)}}


def make(instance=None, **arguments):
    return gym.make("FJSPOnline-v0", instance=instance, **arguments).unwrapped


def job(*route, **fields):
    """Each operation is given as {machine: time}."""
    operations = [{"options": [{"machine": k, "time": time} for k, time in times.items()]} for times in route]
    return {"operations": operations, **fields}


def shop_of(*jobs, machines=({"power": [1]},), **fields):
    return Instance.from_dict({"machines": machines, "jobs": jobs, "tariff": FLAT} | fields)


def running_shop(seed):
    """A random working shop in the middle of a plan, as `replan` makes it before it searches."""
    shop = working_shop(seed, fixes=False).replace(now=0)
    shop = shop.replace(jobs=[each if each.due is None else each.replace(late_cost=1) for each in shop.jobs])
    plan = random_plan(shop, np.random.default_rng(seed))
    now = float(np.quantile(plan.start, 0.4)) + 0.3
    carried = carry_over(shop, places_of(shop, plan), shop, now)
    return with_history(fix_history(shop, carried.places, now, None, assume_planned=False), shop, plan, carried)


def realisation_of(env):
    return env._view.drawn


def always_draw(env, drawn):
    """Make every reset of an environment lead to one realisation."""
    env._factory.realise = lambda rng, wish: (drawn, env._factory.data_of(drawn))
    return env


def features(observation, action):
    return dict(zip(ONLINE_FEATURE_NAMES, observation.reshape(-1, len(ONLINE_FEATURE_NAMES))[action], strict=False))


def random_action(env, rng, waits=0.2):
    return WAIT if rng.random() < waits else int(rng.choice(np.flatnonzero(env.action_masks())))


def finish(env, seed=0, waits=0.2):
    """Play randomly to the end, and return the steps."""
    rng = np.random.default_rng(seed)
    steps = [env.step(random_action(env, rng, waits))]
    while not steps[-1][2]:
        steps.append(env.step(random_action(env, rng, waits)))
    return steps


def episode(env, seed=0, waits=0.2):
    env.reset(seed=seed)
    return finish(env, seed, waits)


def return_of(steps):
    return sum(step[1] for step in steps)


def as_lists(value):
    if isinstance(value, dict):
        return {key: as_lists(each) for key, each in value.items()}
    if isinstance(value, tuple):
        return [as_lists(each) for each in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def all_that_shows(env, outcome):
    """Return what an agent can look at after a reset or a step."""
    state = env.state
    seen = {
        "outcome": outcome,
        "masks": env.action_masks(),
        "choices": env.choices,
        "state": {key: value for key, value in vars(state).items() if not key.startswith("_")},
        "jobs": [state.job(index) for index in state.open_jobs],
    }
    return as_lists(seen)
