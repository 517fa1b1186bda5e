"""The frame rate that is assumed where none is stated, and that rates of learning refer to."""

USUAL_RATE = 30.0  # Hz
USUAL_INTERVAL = 1 / USUAL_RATE  # s
