# The shipped policy of the default solver without dispatching.
format: fjsp-training/1
environment: FJSPSearch-v0
agent: ppo
steps: 26000
seed: 1  # of 0, 1 and 2, the best on a validation set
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
