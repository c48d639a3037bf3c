# The first stage of the shipped online policy: job streams, in which power is free and only lateness counts.
format: fjsp-training/3
environment: FJSPOnline-v0
agent: es
steps: 400000000
online:
  scenarios:
    - orders: {jobs: 500, utilisation: 0.8}
    - orders: {jobs: 500, utilisation: 0.88}
    - orders: {jobs: 800, utilisation: 0.95}
    - orders: {jobs: 500, utilisation: 1.0}  # which a long stream at 0.95 has for a while, and a short one seldom
hidden: [31]  # with the unit that carries the linear term, that fills the kernel's vectors
es: {shops: 8, pairs: 6, sigma: 0.08, learning_rate: 0.025}
