"""The one belief about the target: its particles, their step, and the verdict."""
