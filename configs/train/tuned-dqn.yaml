# The training of tuned-ppo.yaml for the project's soft-update DQN.
format: fjsp-training/3
agent: dqn
steps: 1200000
instances: [10J5M@500]
suite_like_shops: 32
envs: 128
env: {weighted: true, max_episode_steps: 900}
population_generations: 20
reward: root
reward_scale: 30
mu: 5
dqn:
  epsilon: 0.5  # the saved policy samples, so the agent should meet the states that sampling leads to
  epsilon_steps: 200000
  memory: 500000
  batch_size: 512
  step_per_sample: false
  bootstrap_on_truncation: true
  discount: 0  # the values of later states are far larger than the differences between actions, and drown them in noise
  learning_rate: 0.0005
