"""The environment ids. A change in behaviour takes a new version, and the old one stays."""

import gymnasium as gym

from fjsp_gym.envs.improve.episode_factory import EPISODE_STEPS

ENV_ID = "FJSPTou-v0"
MO_ENV_ID = "mo-FJSPTou-v0"
DISPATCH_ENV_ID = "FJSPDispatch-v0"
ONLINE_ENV_ID = "FJSPOnline-v0"
MO_ONLINE_ENV_ID = "mo-FJSPOnline-v0"


def register() -> None:
    gym.register(
        ENV_ID,
        entry_point="fjsp_gym:FJSPImproveEnv",
        vector_entry_point="fjsp_gym.envs.improve.vector:make_vector_env",
        max_episode_steps=EPISODE_STEPS,
    )
    gym.register(
        DISPATCH_ENV_ID,
        entry_point="fjsp_gym:FJSPDispatchEnv",
        vector_entry_point="fjsp_gym.envs.dispatch.vector:make_dispatch_vector_env",
    )
    gym.register(
        ONLINE_ENV_ID,
        entry_point="fjsp_gym:FJSPOnlineEnv",
        vector_entry_point="fjsp_gym.envs.online.vector:make_online_vector_env",
    )
    # Gymnasium's passive checker expects a scalar reward.
    gym.register(
        MO_ONLINE_ENV_ID,
        entry_point="fjsp_gym:MOFJSPOnlineEnv",
        vector_entry_point="fjsp_gym.envs.online.vector:make_mo_online_vector_env",
        disable_env_checker=True,
    )
    gym.register(
        MO_ENV_ID,
        entry_point="fjsp_gym:MOFJSPImproveEnv",
        vector_entry_point="fjsp_gym.envs.improve.vector:make_mo_vector_env",
        max_episode_steps=EPISODE_STEPS,
        disable_env_checker=True,
    )
