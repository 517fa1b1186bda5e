"""Names that no real robot has, for the nodes of a demo or a benchmark.

A private domain is not enough: another robot may use the one that is drawn, and Zenoh or a user's
DDS profile reaches other hosts whatever the discovery range says.
"""

import uuid

_GLOBAL_TOPICS = ("clock", "diagnostics", "parameter_events", "tf")


def private_namespace() -> str:
    return f"/pafimocs_{uuid.uuid4().hex}"


def confined_to(namespace: str) -> list[str]:
    """Return the ROS arguments that put a node's topics, even the global ones, in a namespace."""
    rules = [f"__ns:={namespace}", *(f"/{name}:={namespace}/{name}" for name in _GLOBAL_TOPICS)]
    remappings = [word for rule in rules for word in ("-r", rule)]
    return ["--ros-args", "--disable-rosout-logs", *remappings]
