# The custom DQN with a network that scores each candidate.
format: fjsp-training/2
environment: FJSPDispatch-v0
agent: dqn
steps: 3000000
instances: [10J5M@500]
dispatch_shops: 240
envs: 256
hidden: [31]
dqn:
  epsilon: 0.05
  epsilon_steps: 300000
  memory: 16384  # an observation takes 4 kB
  discount: 0.9
  batch_size: 256
  step_per_sample: false
