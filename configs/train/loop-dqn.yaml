# The training of loop-ppo.yaml for the agent dqn. Q-values have no scale of their own, so the loop picks mu.
format: fjsp-training/1
agent: dqn
steps: 400000
instances: [10J5M@500, 20J8M@500, 30J10M@500, 50J5M@500, 60J8M@500, 100J10M@500, 150J8M@500]
uneven_shops: 20
envs: 32
env: {undo_dominated: true}
population_generations: 200
reward: front
reward_scale: 3
mu_candidates: [1, 3, 10, 30]
dqn:
  epsilon: 0.1
  epsilon_steps: 100000
  memory: 100000
  batch_size: 256
  step_per_sample: false
  bootstrap_on_truncation: true
  discount: 0.8
