"""Everybody in view, as the messages that other ROS tools read."""
