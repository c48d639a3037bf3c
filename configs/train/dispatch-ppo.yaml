# Stable-Baselines3's PPO with a network that scores each candidate.
format: fjsp-training/2
environment: FJSPDispatch-v0
agent: ppo
steps: 3000000
instances: [10J5M@500]
dispatch_shops: 240
envs: 256
hidden: [31]
sb3:
  n_steps: 32
  batch_size: 512
  n_epochs: 2
  gamma: 0.97
  gae_lambda: 0.8
  ent_coef: 0.003
  learning_rate: 0.002
