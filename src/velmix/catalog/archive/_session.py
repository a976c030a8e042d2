"""HTTP for a TAP service, and the user's login, which goes to that service and nowhere else."""

import base64
import os
from dataclasses import dataclass, field
from http.cookiejar import CookieJar
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import requests

from velmix.catalog.archive._answers import Refused

TIMEOUTS = (10.0, 120.0)  # s, to connect; and between two bytes
HOW_TO_LOG_IN = (
    "VELMIX_TAP_USER and VELMIX_TAP_PASSWORD, or VELMIX_TAP_TOKEN, or VELMIX_TAP_CREDENTIALS"
)
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


@dataclass(repr=False)
class Login:
    """A user's credentials; all empty for an anonymous one. The threads of a fetch share them."""

    user: str = ""
    password: str = ""
    token: str = ""
    by_form: bool = False  # the service has taken the password, and set a cookie
    cookies: CookieJar = field(default_factory=requests.cookies.RequestsCookieJar)

    @classmethod
    def from_environment(cls, url: str) -> "Login":
        """Read the VELMIX_TAP_ variables, for the service at ``url``."""
        names = ("USER", "PASSWORD", "TOKEN", "CREDENTIALS")
        user, password, token, file = (os.environ.get(f"VELMIX_TAP_{name}", "") for name in names)
        if file:
            user, password, token = _read_credentials(Path(file).expanduser())
        if bool(user) != bool(password):
            raise Refused("set both VELMIX_TAP_USER and VELMIX_TAP_PASSWORD, or neither")
        if not (token.isascii() and token.strip().isprintable()):
            raise Refused("the token has characters that no token has. Copy it again")
        address = urlsplit(url)
        if (user or token) and address.scheme != "https" and address.hostname not in _LOOPBACK:
            raise Refused(f"a login is not sent unencrypted, as to {url}. Use https in tap_url")
        return cls(user, password, token.strip())

    @property
    def header(self) -> str:
        """The value of HTTP's Authorization header, or ""."""
        if self.token:
            return self.token if " " in self.token else f"Token {self.token}"
        if self.user and not self.by_form:
            return "Basic " + base64.b64encode(f"{self.user}:{self.password}".encode()).decode()
        return ""

    def censor(self, text: str) -> str:
        """``text`` without any secret. A service's message may repeat what it was sent."""
        cookies = (cookie.value or "" for cookie in self.cookies)
        secrets = [self.password, self.header.rpartition(" ")[2], *cookies]
        for secret in secrets if self.user or self.token else ():
            text = text.replace(secret, "***") if secret else text
        return text


def _read_credentials(path: Path) -> tuple[str, str, str]:
    """The user, password and token in a file, which has the first two or the third."""
    try:
        lines = [line.strip() for line in path.read_text("utf-8-sig").strip().splitlines()]
    except (OSError, UnicodeError):
        lines = []
    if len(lines) not in (1, 2):
        raise Refused(
            "VELMIX_TAP_CREDENTIALS must name a readable file with your user name and password on "
            "two lines, or your token on one"
        )
    return ("", "", lines[0]) if len(lines) == 1 else (lines[0], lines[1], "")


class Session(requests.Session):
    """HTTP for pyvo, which sets few timeouts, leaves answers open and hides their text."""

    def __init__(self, url: str, login: Login) -> None:
        super().__init__()
        self.last: requests.Response | None = None
        self.cookies: Any = login.cookies
        self._url, self._login = url, login
        self._answers: list[requests.Response] = []

    def close(self) -> None:
        while self._answers:
            self._answers.pop().close()
        super().close()

    def send(self, request: requests.PreparedRequest, **options: Any) -> requests.Response:
        """Send a request, or a redirect. Only those to the service itself carry the login."""
        if _origin(request.url or "") == _origin(self._url):
            if self._login.header:
                request.headers["Authorization"] = self._login.header
        elif self._login.user or self._login.token:
            for name in ("Authorization", "Cookie"):
                request.headers.pop(name, None)
        response = super().send(
            request, **options | {"timeout": options.get("timeout") or TIMEOUTS}
        )
        self.last = response
        self._answers.append(response)
        return response

    def log_in(self) -> None:
        """Log in by the form of ESA's archives. A service that has none gets HTTP's basic login."""
        login, address = self._login, self._url.rstrip("/").rpartition("/")[0] + "/login"
        if not login.user or _origin(address) != _origin(self._url):
            return
        form = {"username": login.user, "password": login.password}
        answer = self.post(address, form, allow_redirects=False)
        if answer.status_code == 401 or answer.status_code >= 500:
            answer.raise_for_status()
        login.by_form = answer.status_code == 200 and bool(answer.cookies)


def _origin(url: str) -> tuple[str, str | None, int]:
    parts = urlsplit(url)
    return parts.scheme, parts.hostname, parts.port or (443 if parts.scheme == "https" else 80)
