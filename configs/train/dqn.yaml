# The custom DQN, trained long enough to learn.
format: fjsp-training/1
agent: dqn
steps: 400000
instances: [10J5M, 20J8M, 50J8M]
envs: 32
reward_scale: 100  # puts Q-values on a scale where mu matters
dqn:
  epsilon: 0.1
  epsilon_steps: 100000
  memory: 100000
  batch_size: 256
  step_per_sample: false
  bootstrap_on_truncation: true
