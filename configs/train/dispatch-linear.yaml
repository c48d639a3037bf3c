# The tuned linear rule: the same training as dispatch-es.yaml, with no hidden layer.
format: fjsp-training/2
environment: FJSPDispatch-v0
agent: es
steps: 150000000
instances: [10J5M@500]
dispatch_shops: 600
hidden: []
