"""Cameras and network streams: the newest frame, with a time-out."""
