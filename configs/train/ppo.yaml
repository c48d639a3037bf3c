# Stable-Baselines3's PPO, with the experience of dqn.yaml.
format: fjsp-training/1
agent: ppo
steps: 400000
instances: [10J5M, 20J8M, 50J8M]
envs: 32
reward_scale: 100
mu: 1  # PPO's logits are a softmax already
sb3:
  n_steps: 40
  batch_size: 320
  n_epochs: 5
  gamma: 0.9
  gae_lambda: 0.7
  ent_coef: 0.02
  learning_rate: 0.002
