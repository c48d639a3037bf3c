# The three strategies against a random first population: Fig. 13.
format: fjsp-experiment/1
title: Section IV-D, the initialisation
instances: comparison
seeds: 20
budget: {seconds_per_operation: 1}
algorithms:
  - {name: EDA-DQN, algorithm: eda-dqn, train: dqn-paper}
  - {name: R-init, algorithm: r-init, train: dqn-paper}
against: EDA-DQN
forms:
  quick: {instances: [10J5M, 20J8M, 30J10M], seeds: 2, budget: {seconds_per_operation: 0.003}}
  hour: {seeds: 5, budget: {seconds_per_operation: 0.008}}
