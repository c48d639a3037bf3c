"""The improvement environment, `FJSPTou-v0`: single, multi-objective and vector."""
