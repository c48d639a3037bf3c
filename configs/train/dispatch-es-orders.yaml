# The second stage after dispatch-es.yaml: the weights of calendars and orders. No other shop's schedules change.
format: fjsp-training/2
environment: FJSPDispatch-v0
agent: es
steps: 40000000
instances: [10J5M@500]
working_shops: 400
hidden: [31]
es:
  extend: dispatch
  sigma: 0.15
  learning_rate: 0.04
