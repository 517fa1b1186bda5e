"""The mode-tracking problem and the solvers for it."""
