"""The mixed-integer linear programme, and the solver that sweeps it over a front."""
