# fjsp experiment examples/study.yaml -o runs/mine
format: fjsp-experiment/1
title: Random search beside two real ones
instances: [10J5M, pump-works]
seeds: 3
budget: {seconds: 0.2}
algorithms:
  - {name: random search, algorithm: "random_search.py:search", settings: {batch: 100}}
  - tpm
  - eda-dqn-plus
