# Not in the paper: the rivals without the rules that we gave their first populations. R-init starts as they then do.
format: fjsp-experiment/1
title: The rivals from random starts
instances: calibration
seeds: 20
budget: {seconds_per_operation: 1}
algorithms:
  - {name: EDA-DQN, algorithm: eda-dqn, train: dqn-paper}
  - {name: R-init, algorithm: r-init, train: dqn-paper}
  - {name: HMOEA/D, algorithm: hmoead, settings: {ruled_share: 0}}
  - {name: TPM, algorithm: tpm, settings: {ruled_share: 0}}
  - {name: BEG-NSGA-II, algorithm: beg-nsga2, settings: {ruled_share: 0}}
forms:
  quick: {instances: [10J8M, 20J8M], seeds: 2, budget: {seconds_per_operation: 0.003}}
  hour: {seeds: 5, budget: {seconds_per_operation: 0.008}}
