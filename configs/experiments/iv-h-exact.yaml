# The MILP at the paper's nine weights, for an hour each: Table IV.
format: fjsp-experiment/1
title: Section IV-H, the exact solver
instances: exact
seeds: 20
budget: {seconds_per_operation: 1}
algorithms:
  - {name: EDA-DQN, algorithm: eda-dqn, train: dqn-paper}
  - name: MILP
    algorithm: milp
    settings: {sweep: weights, heuristic: false}
    budget: {seconds: 32400}
    seeds: 1
  - {name: default solver, algorithm: eda-dqn-plus}
forms:
  quick:
    instances: [4J2M, 4J3M]
    seeds: 2
    budget: {seconds_per_operation: 0.01}
    budgets: {MILP: {seconds: 3}}
  hour:
    seeds: 5
    budget: {seconds_per_operation: 0.02}
    budgets: {MILP: {seconds: 27}}
