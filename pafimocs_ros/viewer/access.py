"""Where the server listens, and whom it answers."""

import contextlib
import errno
import secrets
import socket
import sys
from collections.abc import Iterator

from pafimocs_ros.core.errors import InputError

DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 8750

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_EVERYWHERE = ("0.0.0.0", "::")
_SIOCGIFADDR = 0x8915  # Linux's request for an interface's IPv4 address


class Access:
    """A listening socket, with a random token unless `host` is plain loopback."""

    def __init__(self, host: str = DEFAULT_HOST, port: int = DEFAULT_PORT) -> None:
        self._host = host.strip(" []").lower()
        self.listener = _listen(self._host, port)
        self.token = "" if self._host in _LOOPBACK else secrets.token_urlsafe(16)
        machine = socket.gethostname().lower()
        self._names = {*_LOOPBACK, self._host, machine, f"{machine.partition('.')[0]}.local"}

    @property
    def query(self) -> str:
        """What each address must end with."""
        return f"?token={self.token}" if self.token else ""

    @property
    def addresses(self) -> list[str]:
        """What to open in a browser: one for each network, if it listens on all."""
        bound, port = self.listener.getsockname()[:2]
        hosts = [self._host]
        if bound in _EVERYWHERE:
            hosts = sorted(_own_addresses(), key=lambda host: host.startswith("127."))
        names = [f"[{host}]" if ":" in host else host for host in hosts or [socket.gethostname()]]
        return [f"http://{name}:{port}/{self.query}" for name in names]

    def is_own_host(self, name: str, reached_at: str) -> bool:
        """Any other name may be a foreign site's, whose owner has pointed it at this machine."""
        return name.strip("[]") in (*self._names, reached_at.removeprefix("::ffff:"))

    def is_token(self, given: bytes) -> bool:
        return not self.token or secrets.compare_digest(given, self.token.encode())


def _listen(host: str, port: int) -> socket.socket:
    if not host:
        raise InputError("the host is empty: give 127.0.0.1, or 0.0.0.0 to serve every network")
    try:
        # IPv4 first, for a name that has both.
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        listener = socket.create_server(address, family=family, dualstack_ipv6=host == "::")
    except (OSError, ValueError) as error:
        if getattr(error, "errno", None) != errno.EADDRINUSE:
            raise InputError(f"cannot listen on host {host!r}, port {port}: {error}") from None
        if port == DEFAULT_PORT:  # most likely by another viewer
            return _listen(host, 0)
        raise InputError(f"port {port} is in use: choose another, or 0 for any") from None
    listener.setblocking(False)
    return listener


def _own_addresses() -> Iterator[str]:
    """A robot's name seldom resolves on a phone, so ask the kernel for its numbers."""
    if sys.platform == "linux":
        import fcntl

        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            for _, interface in socket.if_nameindex():
                with contextlib.suppress(OSError):  # it has no address
                    answer = fcntl.ioctl(probe, _SIOCGIFADDR, interface.encode().ljust(40, b"\0"))
                    yield socket.inet_ntoa(answer[20:24])
