format: fjsp-experiment/1
instances: [2J2M, shop.fjs]
seeds: 1
budget: {evaluations: 3}
algorithms:
  - {algorithm: tpm, settings: {empires: 2}}
  - {algorithm: eda-dqn, policy: shipped, mu: 1}
