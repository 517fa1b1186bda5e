"""From a box to a place in metres: for the node, and for a replay without ROS."""
