# The training of tuned-ppo.yaml for Stable-Baselines3's DQN.
format: fjsp-training/3
agent: sb3-dqn
steps: 1200000
instances: [10J5M@500]
suite_like_shops: 32
envs: 128
env: {weighted: true, max_episode_steps: 900}
population_generations: 20
reward: root
reward_scale: 30
mu: 5
sb3:
  exploration_fraction: 0.2
  exploration_final_eps: 0.5
  buffer_size: 500000
  gamma: 0  # see tuned-dqn.yaml
  batch_size: 512
  tau: 0.01
  learning_rate: 0.0005
  learning_starts: 1024
  train_freq: 1
  target_update_interval: 128  # it counts transitions, so this is once per step of the 128 environments
