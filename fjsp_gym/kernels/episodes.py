"""Episodes of the improvement environment, singly and in batches."""

import numpy as np

from fjsp_gym.kernels.actions import ACTION_COUNT
from fjsp_gym.kernels.features import FEATURE_COUNT, Scaling
from fjsp_gym.kernels.initial import STRATEGY_NAMES, initialise
from fjsp_gym.kernels.runtime.arrays import Flags, Flags2, Floats, Longs, Singles2
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.runtime.rng import below
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.runtime.threads import Roster, first_item, next_item
from fjsp_gym.kernels.shop import NONE, TOLERANCE, Shop
from fjsp_gym.kernels.walker import Walker, begin, current_plan, look, mask_actions, step

_STRATEGY_COUNT = len(STRATEGY_NAMES)


class Episode(Struct):
    shops: tuple[Shop, ...]
    scalings: tuple[Scaling, ...]
    strategy: int  # NONE to draw one at each reset
    walker: Walker
    shop_index: int = NONE  # NONE before the first reset
    steps: int = 0


@kernel
def report(episode: Episode) -> tuple[float, float, float, bool, bool]:
    """Refresh the observation; return the reward, both objectives, the overrun flag and whether the action moved."""
    shop, walker = episode.shops[episode.shop_index], episode.walker
    look(shop, episode.scalings[episode.shop_index], walker)
    plan = current_plan(walker)
    return walker.reward, plan.makespan, plan.cost, plan.makespan > shop.horizon + TOLERANCE, walker.moved


@kernel
def reset_episode(episode: Episode, shop_index: int, strategy: int) -> None:
    """Draw a starting schedule; and the shop and the strategy too, where they are NONE."""
    walker = episode.walker
    if strategy == NONE:
        strategy = below(walker.rng, _STRATEGY_COUNT)
    episode.shop_index = below(walker.rng, len(episode.shops)) if shop_index == NONE else shop_index
    episode.steps = 0
    initialise(episode.shops[episode.shop_index], current_plan(walker), strategy, walker.rng, walker.survey.scratch)
    begin(walker)


@kernel
def step_episode(episode: Episode, action: int) -> tuple[float, float, float, bool, bool]:
    step(episode.shops[episode.shop_index], episode.walker, action)
    episode.steps += 1
    return report(episode)


class Outcomes(Struct):
    """What a batch shows, a row per episode."""

    observation: Singles2
    makespan: Floats
    cost: Floats
    overrun: Flags
    moved: Flags


def new_outcomes(count: int) -> Outcomes:
    return Outcomes(
        observation=np.zeros((count, FEATURE_COUNT), np.float32),
        makespan=np.zeros(count),
        cost=np.zeros(count),
        overrun=np.zeros(count, np.bool_),
        moved=np.zeros(count, np.bool_),
    )


class Batch(Struct):
    episodes: tuple[Episode, ...]
    chunk: int
    wants_masks: bool = False
    step_limit: int
    resets_in_same_step: bool
    action: Longs
    reward: Floats
    truncated: Flags
    needs_reset: Flags
    shown: Outcomes
    final: Outcomes  # how an episode ended, if it was reset in the same step
    mask: Flags2


@inlined
def _show(episode: Episode, outcomes: Outcomes, row: int) -> None:
    _, outcomes.makespan[row], outcomes.cost[row], outcomes.overrun[row], outcomes.moved[row] = report(episode)
    for feature in range(FEATURE_COUNT):
        outcomes.observation[row, feature] = episode.walker.observation[feature]


@kernel
def show_row(batch: Batch, row: int) -> None:
    _show(batch.episodes[row], batch.shown, row)


@kernel
def first_wrong_action(batch: Batch) -> int:
    for row in range(len(batch.action)):
        if not 0 <= batch.action[row] < ACTION_COUNT:
            return row
    return NONE


@kernel
def _step_row(batch: Batch, row: int) -> None:
    episode = batch.episodes[row]
    reward, ended, resets = 0.0, False, batch.needs_reset[row]
    if not resets:
        reward = step_episode(episode, batch.action[row])[0]
        ended = episode.steps >= batch.step_limit
        if ended and batch.resets_in_same_step:
            _show(episode, batch.final, row)
            resets = True
    if resets:
        reset_episode(episode, NONE, episode.strategy)
    batch.reward[row], batch.truncated[row], batch.needs_reset[row] = reward, ended, ended and not resets
    show_row(batch, row)


@kernel
def serve_batch(batch: Batch, roster: Roster, worker: int) -> None:
    """Step the episodes, or find their masks. An item is `chunk` of them."""
    item = first_item(roster, worker)
    while item >= 0:
        for row in range(item * batch.chunk, min((item + 1) * batch.chunk, len(batch.episodes))):
            if batch.wants_masks:
                episode = batch.episodes[row]
                mask_actions(episode.shops[episode.shop_index], episode.walker, batch.mask[row])
            else:
                _step_row(batch, row)
        item = next_item(roster, worker)
