"""Train MaskablePPO on the compiled vector environment, score it, and solve with it. It needs sb3-contrib."""

from sb3_contrib import MaskablePPO

from fjsp_agents import SB3VecEnv, evaluate, solve

envs = SB3VecEnv(32, instance=["10J5M", "20J8M"])
model = MaskablePPO("MlpPolicy", envs, n_steps=40, batch_size=320, gamma=0.9, learning_rate=0.002, seed=0)
model.learn(15_000)
print(f"mean return {evaluate(model).mean:.3f}; at random {evaluate('random').mean:.3f}")
print(solve("20J8M@1", policy=model, seconds=1))
