# The tuned linear rule of FJSPOnline-v0 for day-ahead prices.
format: fjsp-training/3
environment: FJSPOnline-v0
agent: es
steps: 70000000
online:
  scenarios: [uncertain-0.5, uncertain-0.7]
hidden: []
es: {shops: 8, pairs: 6, sigma: 0.2, learning_rate: 0.08}
