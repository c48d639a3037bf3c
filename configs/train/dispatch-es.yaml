# The shipped dispatching policy.
format: fjsp-training/2
environment: FJSPDispatch-v0
agent: es
steps: 150000000
instances: [10J5M@500]
dispatch_shops: 600
hidden: [31]  # with the unit that carries the linear term, that fills the kernel's vectors
