# The second stage after dispatch-linear.yaml: the weights of calendars and orders. No other shop's schedules change.
format: fjsp-training/2
environment: FJSPDispatch-v0
agent: es
steps: 10000000
instances: [10J5M@500]
working_shops: 400
hidden: []
es:
  extend: linear
  sigma: 0.3
  learning_rate: 0.08
