"""How a server is reached, and how much it takes."""

from typing import NamedTuple
from urllib.parse import urlsplit

from fundbook.reading.limits import DOCUMENT_BYTES

LOOPBACK = ("127.0.0.1", "localhost", "::1")


class Settings(NamedTuple):
    url: str | None = None  # the address that browsers use, if it is not this machine's own
    largest_upload: int = DOCUMENT_BYTES

    @property
    def secure(self) -> bool:
        return urlsplit(self.url or "").scheme == "https"

    def answers_to(self, host: str) -> bool:
        """Any other name in `Host` is somebody else's site that points here."""
        try:
            name = urlsplit(f"//{host}").hostname
        except ValueError:
            return False
        return name is not None and name in (*LOOPBACK, urlsplit(self.url or "").hostname)

    def is_own(self, origin: str, host: str) -> bool:
        return origin.lower() in (f"http://{host}".lower(), f"https://{host}".lower(), (self.url or "").lower())
