"""A ROS domain of one's own on the loopback interface, for demos, benchmarks and tests."""

import os
import random
import socket

_DOMAINS = range(1, 102)  # higher ones use ports that Linux hands out to other programs


def private_domain() -> dict[str, str]:
    """Return variables to lay over the environment of each process that is to take part."""
    # The user's own domain may be a robot's, even while nothing on this computer is in it.
    own = os.environ.get("ROS_DOMAIN_ID", "").strip().lstrip("0")
    domains = [domain for domain in _DOMAINS if str(domain) != own]
    random.SystemRandom().shuffle(domains)
    variables = {
        "ROS_DOMAIN_ID": str(next(filter(_is_unused, domains), domains[0])),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
    }
    if os.environ.get("ROS_DISTRO") == "humble":  # later releases warn about this older switch
        variables["ROS_LOCALHOST_ONLY"] = "1"
    return variables


def _is_unused(domain: int) -> bool:
    """Tell whether the discovery ports of the domain's first participants are free."""
    first_port = 7410 + 250 * domain
    try:
        for port in range(first_port, first_port + 8, 2):
            with socket.socket(type=socket.SOCK_DGRAM) as probe:
                probe.bind(("127.0.0.1", port))
    except OSError:
        return False
    return True
