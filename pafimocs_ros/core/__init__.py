"""What every layer builds on: boxes, errors, limits, settings, process tuning."""
