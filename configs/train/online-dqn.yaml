# The project's soft-update DQN with a network that scores each candidate, on job streams.
format: fjsp-training/3
environment: FJSPOnline-v0
agent: dqn
steps: 10000000
online:
  scenarios: [stream-0.85, stream-0.95]
  candidates: 12
  wait_penalty: 1
envs: 256
hidden: [31]
reward_scale: 0.3
dqn:
  epsilon: 0.3  # only an action that is not the best teaches the scores anything
  epsilon_steps: 300000
  memory: 65536  # an observation takes 2 kB
  discount: 0.985
  return_steps: 24
  batch_size: 512
  step_per_sample: false
  learning_rate: 0.001
  last_learning_rate: 0.00001
