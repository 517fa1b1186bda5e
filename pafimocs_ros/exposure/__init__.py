"""Expose the camera for the face: the control law, with no ROS in it."""
