# Stable-Baselines3's DQN, with the experience and the updates of dqn.yaml.
format: fjsp-training/1
agent: sb3-dqn
steps: 400000
instances: [10J5M, 20J8M, 50J8M]
envs: 32
reward_scale: 100
sb3:
  exploration_fraction: 0.25
  exploration_final_eps: 0.1
  buffer_size: 100000
  gamma: 0.9
  batch_size: 256
  tau: 0.01
  learning_rate: 0.001
  learning_starts: 256
  train_freq: 1
  target_update_interval: 32  # it counts transitions, so this is once per step of the 32 environments
