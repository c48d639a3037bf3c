# The softmax's μ: Figs. 10 and 12.
format: fjsp-experiment/1
title: Section IV-C, the choice of μ
instances: calibration
seeds: 20
budget: {seconds_per_operation: 1}
algorithms:
  - name: EDA-DQN
    algorithm: eda-dqn
    train: dqn-paper
    vary:
      mu: [1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 1.9, 2.0]
against: EDA-DQN mu=1.9
forms:
  quick: {instances: [10J8M, 20J8M], seeds: 2, budget: {seconds_per_operation: 0.003}}
  hour: {seeds: 5, budget: {seconds_per_operation: 0.004}}
