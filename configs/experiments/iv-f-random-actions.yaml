# The DQN against a uniform choice of actions: Fig. 15.
format: fjsp-experiment/1
title: Section IV-F, the choice of actions
instances: comparison
seeds: 20
budget: {seconds_per_operation: 1}
algorithms:
  - {name: EDA-DQN, algorithm: eda-dqn, train: dqn-paper}
  - {name: EDA-RDQN, algorithm: eda-rdqn}
against: EDA-DQN
forms:
  quick: {instances: [10J5M, 20J8M, 30J10M], seeds: 2, budget: {seconds_per_operation: 0.003}}
  hour: {seeds: 5, budget: {seconds_per_operation: 0.008}}
