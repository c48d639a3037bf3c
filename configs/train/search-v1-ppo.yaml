# The shipped policy of the default solver.
format: fjsp-training/2
environment: FJSPSearch-v1
agent: ppo
steps: 22000
seed: 0
instances: [10J5M@500]
varied_shops: 64
envs: 32
search:
  work: [60000000, 800000000]
  reach: [1, 4]
hidden: [32, 32]
mu: 1
sb3:
  n_steps: 16
  batch_size: 128
  n_epochs: 8
  gamma: 0.0  # a step's reward already weighs its gain against its work
  ent_coef: 0.05
  learning_rate: 0.002
