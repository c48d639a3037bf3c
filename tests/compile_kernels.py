"""Compile the kernels that most tests need, for shops without further rules or with them.

Otherwise the two processes that run the tests would each compile the same kernels at the same time.
"""

import sys

import gymnasium as gym

from fjsp_agents import solve
from fjsp_gym import generate

shop = generate("4J2M")
if sys.argv[1] == "full":
    shop = shop.replace(grid=0.25)
    solve(shop.replace(site={"demand_charge": 1}), evaluations=100)
for algorithm in ("eda-dqn-plus", "eda-dqn", "dispatch"):
    solve(shop, algorithm=algorithm, evaluations=100)
for name in ("FJSPTou-v0", "FJSPDispatch-v0"):
    env = gym.make(name, instance=shop)
    env.reset(seed=0)
    env.step(0)
