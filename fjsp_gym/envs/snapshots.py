"""Going back to an earlier step of an episode, for tree search and planning."""

from typing import Any, NamedTuple

import gymnasium as gym
from gymnasium.wrappers import TimeLimit

from fjsp_gym.problem.errors import InputError, brief, whole_number


class Snapshot(NamedTuple):
    """A moment of an episode, as `snapshot` returns it. It can be pickled, but is no format to store.

    Attributes:
        kind: The name of the environment's class.
        episode: Its private state.
        elapsed_steps: The count of each `TimeLimit` wrapper around it.
    """

    kind: str
    episode: Any
    elapsed_steps: list[int]


def snapshot(env: gym.Env[Any, Any]) -> Snapshot:
    """Record an episode as it stands, with its random state and the count of any `TimeLimit` wrapper.

    Args:
        env: Any single environment of fjsp-gym, wrapped or not. The state of other wrappers is not recorded.

    Returns:
        The snapshot, which later steps do not change.

    Raises:
        InputError: If `env` is a vector environment, or none of fjsp-gym's.
        gymnasium.error.ResetNeeded: Before the first reset.

    Examples:
        >>> import gymnasium as gym
        >>> from fjsp_gym import restore, snapshot
        >>> env = gym.make("FJSPTou-v0")
        >>> _ = env.reset(seed=0)
        >>> root = snapshot(env)
        >>> reward = env.step(3)[1]
        >>> restore(env, root)
        >>> env.step(3)[1] == reward
        True
    """
    core, limits = _unwrap(env)
    return Snapshot(type(core).__name__, core._save(), [limit._elapsed_steps for limit in limits])


def restore(env: gym.Env[Any, Any], moment: Snapshot, *, new_future: int | None = None) -> None:
    """Go back to a snapshot. The same actions then give the same steps, as often as you like.

    Args:
        env: The snapshot's environment, or another that was made with the same arguments and has been reset.
        moment: The snapshot, which may be from an earlier episode.
        new_future: For `FJSPOnline-v0`, a seed from which all that has not been revealed is drawn anew, so that a
            search cannot learn the true future. A shop's own orders are not continued in the new one.

    Raises:
        InputError: If the snapshot or `new_future` does not fit the environment. Nothing changes then.
        gymnasium.error.ResetNeeded: Before the first reset.
    """
    core, limits = _unwrap(env)
    if not isinstance(moment, Snapshot):
        raise InputError(f"restore needs what snapshot(env) returned, not {brief(moment)}")
    if new_future is not None:
        new_future = whole_number("new_future", new_future, 0)
        if not hasattr(core, "_draw_new_future"):
            raise InputError("new_future: only FJSPOnline-v0 has a future that is not known")
    is_same_kind = moment.kind == type(core).__name__ and len(limits) == len(moment.elapsed_steps)
    if not is_same_kind or not core._load(moment.episode):
        raise InputError("the snapshot is of an environment with other instances, arguments or wrappers")
    for limit, steps in zip(limits, moment.elapsed_steps, strict=True):
        limit._elapsed_steps = steps
    if new_future is not None:
        core._draw_new_future(new_future)


def _unwrap(env: Any) -> tuple[Any, list[Any]]:
    """Return the innermost environment, and the `TimeLimit` wrappers around it."""
    limits = []
    while isinstance(env, gym.Wrapper):
        if isinstance(env, TimeLimit):
            limits.append(env)
        env = env.env
    if not hasattr(env, "_save"):
        raise InputError(f"snapshots are for single environments of fjsp-gym, not for {type(env).__name__}")
    return env, limits
