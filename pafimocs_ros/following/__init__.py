"""Turn a base or a head towards the target: the control law, with no ROS in it."""
