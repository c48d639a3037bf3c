# The training of loop-ppo.yaml for the agent sb3-dqn. Q-values have no scale of their own, so the loop picks mu.
format: fjsp-training/1
agent: sb3-dqn
steps: 400000
instances: [10J5M@500, 20J8M@500, 30J10M@500, 50J5M@500, 60J8M@500, 100J10M@500, 150J8M@500]
uneven_shops: 20
envs: 32
env: {undo_dominated: true}
population_generations: 200
reward: front
reward_scale: 3
mu_candidates: [1, 3, 10, 30]
sb3:
  exploration_fraction: 0.25
  exploration_final_eps: 0.1
  buffer_size: 100000
  gamma: 0.8
  batch_size: 256
  tau: 0.01
  learning_rate: 0.001
  learning_starts: 256
  train_freq: 1
  target_update_interval: 32  # it counts transitions, so this is once per step of the 32 environments
