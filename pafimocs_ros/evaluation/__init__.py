"""How well a tracker does against ground truth."""
