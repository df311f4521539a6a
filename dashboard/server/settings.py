"""One running server's settings."""

import hashlib
import ipaddress
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING

from flask import current_app

from dashboard.server.secret import secret_of
from sensorplan.study.documents import WholeStudy
from sensorplan.study.study import now
from sensorplan.study.workspace import Workspace

if TYPE_CHECKING:
    from dashboard.server.broker import Broker


@dataclass(frozen=True)
class ServerSettings:
    workspace: Workspace
    first_study: WholeStudy  # each newcomer gets a copy
    source_named: bool = False  # it was asked for, so returning users see it too
    token: str | None = None
    hosts: tuple[str, ...] = ()  # the public names, behind a reverse proxy
    prefix: str = "/"
    broker: "Broker | None" = None
    started: datetime = field(default_factory=now)

    @cached_property
    def secret(self) -> str:
        return secret_of(self.workspace)


def current_settings() -> ServerSettings:
    return current_app.config["SETTINGS"]


def local_user(secret: str) -> str:
    """The user whose browser the command opens: the same in any browser, cookies or not."""
    return hashlib.sha256(f"local user {secret}".encode()).hexdigest()[:32]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"
