# Stable-Baselines3's PPO with a network that scores each candidate, on job streams and under day-ahead prices.
format: fjsp-training/3
environment: FJSPOnline-v0
agent: ppo
steps: 4000000
online:
  scenarios: [stream-0.85, stream-0.95, uncertain-0.5, uncertain-0.7]
envs: 256
hidden: [31]
reward_scale: 0.3
sb3:
  n_steps: 128
  batch_size: 2048
  n_epochs: 2
  gamma: 0.99
  gae_lambda: 0.9
  ent_coef: 0.003
  learning_rate: 0.003
