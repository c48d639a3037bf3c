# The project's soft-update DQN with a network that scores each candidate, on the scenarios of online-ppo.yaml.
format: fjsp-training/3
environment: FJSPOnline-v0
agent: dqn
steps: 6000000
online:
  scenarios: [stream-0.85, stream-0.95, uncertain-0.5, uncertain-0.7]
envs: 256
hidden: [31]
reward_scale: 0.3
dqn:
  epsilon: 0.05
  epsilon_steps: 300000
  memory: 32768  # an observation takes 4 kB
  discount: 0.97
  batch_size: 256
  step_per_sample: false
