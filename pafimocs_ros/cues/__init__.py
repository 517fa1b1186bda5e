"""Hand-made evidence of the target's place and size."""
