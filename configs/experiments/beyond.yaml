# Not in the paper: all algorithms side by side. In the suite `paper` it shares the runs of section IV-G.
format: fjsp-experiment/1
title: Beyond the paper
instances: comparison
seeds: 20
budget: {seconds_per_operation: 1}
algorithms:
  - {name: default solver, algorithm: eda-dqn-plus}
  - {name: "EDA-DQN, shipped policy", algorithm: eda-dqn}
  - {name: EDA-DQN, algorithm: eda-dqn, train: dqn-paper}
  - {name: EDA-RDQN, algorithm: eda-rdqn}
  - {name: HMOEA/D, algorithm: hmoead}
  - {name: TPM, algorithm: tpm}
  - {name: BEG-NSGA-II, algorithm: beg-nsga2}
  - {name: pymoo NSGA-II, algorithm: nsga2}
forms:
  quick: {instances: [10J5M, 20J8M, 30J10M], seeds: 2, budget: {seconds_per_operation: 0.003}}
  hour: {seeds: 5, budget: {seconds_per_operation: 0.008}}
  minutes: {seeds: 1, budget: {seconds_per_operation: 0.008}}
