# Table II and Algorithm 6, exactly. The paper names no optimiser; this is Adam at 0.001.
format: fjsp-training/1
agent: dqn
steps: 200  # 10 episodes of 20
instances: [10J5M]
envs: 1
hidden: [20, 20]
mu: 1.9
dqn:
  epsilon: 0.5
  memory: 1000
  discount: 0.9
  batch_size: 32
  tau: 0.01
  learning_rate: 0.001
  step_per_sample: true
  bootstrap_on_truncation: false
