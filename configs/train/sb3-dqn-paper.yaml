# As near to Table II as Stable-Baselines3's DQN gets. docs/reference/paper.md lists what still differs.
format: fjsp-training/1
agent: sb3-dqn
steps: 200
instances: [10J5M]
envs: 1
hidden: [20, 20]
mu: 1.9
sb3:
  exploration_initial_eps: 0.5
  exploration_final_eps: 0.5
  buffer_size: 1000
  gamma: 0.9
  batch_size: 32
  tau: 0.01
  learning_rate: 0.001
  learning_starts: 32
  train_freq: 1
  target_update_interval: 1  # equal to train_freq, for one soft update per gradient step
