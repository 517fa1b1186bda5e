"""The paper's simulation and experiments."""
