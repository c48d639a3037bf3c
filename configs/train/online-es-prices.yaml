# The second stage after online-es.yaml: the weights of prices, speeds, setups and shifts. It starts from the
# shipped policy, and changes no decision in a job stream.
format: fjsp-training/3
environment: FJSPOnline-v0
agent: es
steps: 150000000
online:
  scenarios: [market-0.5, market-0.7, uncertain-0.5, uncertain-0.7, uncertain-0.7]
  shop_scenarios:
    - {}
    - {prices: {}, durations: {}}
    - {orders: {jobs: 40, utilisation: 0.5, allowance: 3, extra_slack: 24, late_costs: [30, 60, 120]}, breakdowns: {}}
instances: [10J5M@500]
varied_shops: 60
hidden: [31]
es: {extend: online, shops: 8, pairs: 8, sigma: 0.2, learning_rate: 0.06}
