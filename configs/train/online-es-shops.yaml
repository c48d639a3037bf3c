# The third stage after online-es-prices.yaml. It trains the same weights on, with shops of several speeds in which
# lateness costs far more than electricity.
format: fjsp-training/3
environment: FJSPOnline-v0
agent: es
steps: 60000000
online:
  scenarios: [market-0.5, uncertain-0.5, uncertain-0.7]
  shop_scenarios:
    - {}
    - {orders: {jobs: 100, utilisation: 0.5, extra_slack: 36}, prices: {}, breakdowns: {}, durations: {}}
    - {orders: {jobs: 100, utilisation: 0.7, extra_slack: 12}, prices: {}}
    - {orders: {jobs: 100, utilisation: 0.6, extra_slack: 24, late_costs: [0.2, 0.4, 0.8]}, prices: {}, durations: {}}
    - {orders: {jobs: 40, utilisation: 0.5, allowance: 3, extra_slack: 24, late_costs: [30, 60, 120]}, breakdowns: {}}
instances: [10J5M@500]
varied_shops: 60
hidden: [31]
es: {start_from: online, extend: online, shops: 8, pairs: 6, sigma: 0.2, learning_rate: 0.04}
