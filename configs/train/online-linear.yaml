# The tuned linear rule of FJSPOnline-v0 for job streams: a weighted sum of the features, found as the network is.
format: fjsp-training/3
environment: FJSPOnline-v0
agent: es
steps: 100000000
online:
  scenarios:
    - orders: {jobs: 500, utilisation: 0.85}
    - orders: {jobs: 1000, utilisation: 0.95}
hidden: []
es: {shops: 8, pairs: 4, sigma: 0.15, learning_rate: 0.05}
