# The loop without its EDA, and without its DQN, for equally many generations: Fig. 14.
format: fjsp-experiment/1
title: Section IV-E, the two components
instances: comparison
seeds: 20
budget: {generations: 1000}
algorithms:
  - {name: EDA-DQN, algorithm: eda-dqn, train: dqn-paper}
  - {name: NEDA-DQN, algorithm: neda-dqn, train: dqn-paper}
  - {name: EDA-NDQN, algorithm: eda-ndqn}
against: EDA-DQN
forms:
  quick: {instances: [10J5M, 20J8M, 30J10M], seeds: 2, budget: {generations: 30}}
  hour: {seeds: 5, budget: {generations: 150}}
