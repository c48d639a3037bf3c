# The shipped policy of the paper's loop.
format: fjsp-training/1
agent: ppo
steps: 800000
instances: [10J5M@500, 20J8M@500, 30J10M@500, 50J5M@500, 60J8M@500, 100J10M@500, 150J8M@500]
uneven_shops: 20
envs: 64
env: {undo_dominated: true}
population_generations: 200
reward: front
reward_scale: 3
mu: 1
sb3:
  n_steps: 40
  batch_size: 640
  n_epochs: 4
  gamma: 0.8
  gae_lambda: 0.7
  ent_coef: 0.15  # with less, it settles on one action in shops that it does not know
  learning_rate: 0.002
