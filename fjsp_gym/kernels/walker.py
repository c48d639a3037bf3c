"""A schedule under improvement: the step that the environments and the search loop share."""

import numpy as np

from fjsp_gym.kernels.actions import act, find_mask
from fjsp_gym.kernels.archive import Archive, new_archive, offer
from fjsp_gym.kernels.features import FEATURE_COUNT, Scaling, observe
from fjsp_gym.kernels.plan import Plan, Room, decode, load_genes, new_plan
from fjsp_gym.kernels.reward import area_reward, trend
from fjsp_gym.kernels.runtime.arrays import Flags, Floats, Ints, Singles
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.runtime.rng import Rng
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.shop import Shop
from fjsp_gym.kernels.survey import Survey, new_survey


class Walker(Struct):
    # An action writes into the spare plan, which then becomes the current one. So undoing costs nothing.
    current: int = 0
    plans: tuple[Plan, ...]
    survey: Survey
    rng: Rng
    undo_dominated: bool
    strict_reward: bool
    moved: bool = False  # whether the last action had a move
    stuck: int = 0  # a bit for each action that was found to have no move on the current plan
    reward: float = 0.0
    is_observed: bool = False  # whether the next two fields show the current plan
    raw: Floats
    observation: Singles
    met: Archive  # the non-dominated schedules since `begin`


def new_walker(room: Room, capacity: int, *, undo_dominated: bool, strict_reward: bool = False) -> Walker:
    return Walker(
        plans=(new_plan(room), new_plan(room)),
        survey=new_survey(room),
        rng=Rng(),
        undo_dominated=undo_dominated,
        strict_reward=strict_reward,
        raw=np.zeros(FEATURE_COUNT),
        observation=np.zeros(FEATURE_COUNT, np.float32),
        met=new_archive(capacity, room.ops),
    )


@inlined
def current_plan(walker: Walker) -> Plan:
    return walker.plans[walker.current]


@inlined
def spare_plan(walker: Walker) -> Plan:
    return walker.plans[1 - walker.current]


@kernel
def _arrive(walker: Walker) -> None:
    plan = current_plan(walker)
    walker.survey.has_path = walker.survey.has_gaps = walker.is_observed = False
    walker.stuck = 0
    offer(walker.met, plan.makespan, plan.cost, plan.sequence, plan.mode, plan.start)


@kernel
def begin(walker: Walker) -> None:
    """Start afresh from the current plan, which is decoded."""
    walker.met.size, walker.moved, walker.reward = 0, False, 0.0
    _arrive(walker)


@kernel
def begin_at(shop: Shop, walker: Walker, sequence: Ints, mode: Ints) -> None:
    load_genes(shop, current_plan(walker), sequence, mode)
    decode(shop, current_plan(walker))
    begin(walker)


@kernel
def judge(shop: Shop, walker: Walker) -> None:
    """Decode the spare plan, set the reward, and move on to it unless it is to be undone."""
    plan, trial = current_plan(walker), spare_plan(walker)
    decode(shop, trial)
    walker.moved = True
    walker.reward = area_reward(plan.makespan, plan.cost, trial.makespan, trial.cost, walker.strict_reward)
    if not (walker.undo_dominated and trend(plan.makespan, trial.makespan) + trend(plan.cost, trial.cost) > 0):
        walker.current = 1 - walker.current
        _arrive(walker)


@kernel
def step(shop: Shop, walker: Walker, action: int) -> None:
    walker.moved, walker.reward = False, 0.0
    if walker.stuck >> action & 1:
        return
    if act(shop, current_plan(walker), walker.survey, action, walker.rng, spare_plan(walker)):
        judge(shop, walker)
    else:
        walker.stuck |= 1 << action


@kernel
def look(shop: Shop, scaling: Scaling, walker: Walker) -> None:
    """Bring the features up to date."""
    if not walker.is_observed:
        observe(shop, scaling, current_plan(walker), walker.raw, walker.observation)
        walker.is_observed = True


@kernel
def mask_actions(shop: Shop, walker: Walker, mask: Flags) -> None:
    find_mask(shop, current_plan(walker), walker.survey, mask)
