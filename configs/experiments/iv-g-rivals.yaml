# Our reconstructions of the three comparison algorithms: Table III and Fig. 16.
format: fjsp-experiment/1
title: Section IV-G, the three rivals
instances: comparison
seeds: 20
budget: {seconds_per_operation: 1}
algorithms:
  - {name: EDA-DQN, algorithm: eda-dqn, train: dqn-paper}
  - {name: HMOEA/D, algorithm: hmoead}
  - {name: TPM, algorithm: tpm}
  - {name: BEG-NSGA-II, algorithm: beg-nsga2}
against: EDA-DQN
forms:
  quick: {instances: [10J5M, 20J8M, 30J10M], seeds: 2, budget: {seconds_per_operation: 0.003}}
  hour: {seeds: 5, budget: {seconds_per_operation: 0.008}}
