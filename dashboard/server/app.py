"""Puts the Dash app together, and serves it."""

import errno
import logging
import mimetypes
import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from typing import Any

import waitress
from dash import Dash
from flask import request
from werkzeug.exceptions import BadRequest, HTTPException
from werkzeug.utils import redirect

import dashboard
from dashboard.page.callbacks import register_callbacks
from dashboard.page.shell import INDEX, shell
from dashboard.server.api import api
from dashboard.server.guard import install_guard
from dashboard.server.job_callback import register_job_callback
from dashboard.server.managers import LocalManager, SharedManager
from dashboard.server.runners import running_jobs
from dashboard.server.settings import ServerSettings
from networks import limits
from networks.errors import InputError
from networks.folders import cache_folder, shipped_folder
from sensorplan.jobs.cleanup import clean_up
from sensorplan.jobs.signals import ending_signals

THREADS = 16
JSON_BYTES = 20_000_000  # for every request but an upload
CLEAN_EVERY_SECONDS = 3600
PORT_TAKEN = (errno.EADDRINUSE, 10048, 10013)  # Windows has two numbers of its own
# Python asks the Windows registry, where a script may be text/plain. A browser would not run it.
MEDIA_TYPES = {
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".json": "application/json",
}

log = logging.getLogger("sensorplan.server")


def create_app(settings: ServerSettings, manager: Any) -> Dash:
    for suffix, media_type in MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    app = Dash(
        __name__,
        title="sensorplan",
        update_title="",
        index_string=INDEX,
        assets_folder=str(shipped_folder(dashboard.__file__, "assets")),
        assets_path_ignore=["modules"],  # the browser imports those itself, from start.mjs
        requests_pathname_prefix=settings.prefix,
        routes_pathname_prefix="/",
        background_callback_manager=manager,
        suppress_callback_exceptions=True,
        add_log_handler=False,
    )
    app.layout = shell()
    register_callbacks(app)
    register_job_callback(app)
    server = app.server
    server.secret_key = settings.secret
    server.config.update(SETTINGS=settings, MAX_CONTENT_LENGTH=JSON_BYTES)
    server.register_blueprint(api)
    server.register_error_handler(Exception, _not_understood)
    install_guard(server)
    server.wsgi_app = _without_prefix(server.wsgi_app, settings.prefix)
    return app


def _not_understood(error: Exception) -> HTTPException:
    """For Dash's own routes. Panels catch their faults, so what is left is a bad request."""
    if isinstance(error, HTTPException):
        return error
    log.warning("a request for %r was not understood", request.path[:100], exc_info=error)
    return BadRequest("The page is out of step with the server. Reload it.")


def _without_prefix(application: Callable[..., Any], prefix: str) -> Callable[..., Any]:
    """A proxy may pass the prefix on, or strip it."""

    def stripped(environ: dict[str, Any], respond: Any) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if path and f"{path}/" == prefix:  # the page's own addresses are relative to the slash
            query = environ.get("QUERY_STRING")
            return redirect(f"{prefix}?{query}" if query else prefix, 308)(environ, respond)
        if path.startswith(prefix):
            environ["PATH_INFO"] = path[len(prefix) - 1 :]
        return application(environ, respond)

    return stripped


def serve(
    settings: ServerSettings, host: str, port: int, *, warm: bool, ready: Callable[[int], None]
) -> None:
    """Until Ctrl-C. Local jobs are then stopped, and keep their best layouts."""
    broker = settings.broker
    manager = SharedManager(broker) if broker else LocalManager(cache_folder() / "callbacks")
    server = _listening(create_app(settings, manager), host, port)
    for ending in (signal.SIGINT, *ending_signals()):
        signal.signal(ending, signal.default_int_handler)
    with nullcontext() if broker else running_jobs(warm=warm):
        if broker:
            broker.attend("server")
        threading.Thread(target=_keep_clean, args=(settings,), daemon=True).start()
        ready(int(getattr(server, "effective_port", None) or server.effective_listen[0][1]))
        server.run()
        log.info("stopping")


def _listening(app: Dash, host: str, port: int) -> Any:
    try:
        return waitress.create_server(
            app.server,
            sockets=_bound_sockets(host, port),
            threads=THREADS,
            ident="sensorplan",
            max_request_body_size=limits.UPLOAD_BYTES + 1_000_000,
            connection_limit=400,
            asyncore_use_poll=os.name != "nt",
            clear_untrusted_proxy_headers=False,
        )
    except (OSError, ValueError) as error:
        if getattr(error, "errno", None) in PORT_TAKEN:
            raise InputError(
                f"Port {port} is in use, perhaps by another sensorplan. "
                f"Stop that program, or choose another port: --port {port % 65535 + 1}."
            ) from None
        raise InputError(
            f"Cannot listen on {host}, port {port}. Check --host and --port."
        ) from None


def _bound_sockets(host: str, port: int) -> list[socket.socket]:
    """waitress would set SO_REUSEADDR, with which Windows lets two servers share a port."""
    option = getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR)
    name = None if host == "*" else host.strip("[]")
    found = socket.getaddrinfo(name, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
    sockets = []
    for family, address in dict.fromkeys((each[0], each[4]) for each in found):
        sockets.append(listener := socket.socket(family))
        listener.setsockopt(socket.SOL_SOCKET, option, 1)
        if family == socket.AF_INET6:
            listener.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        listener.bind(address)
    return sockets


def _keep_clean(settings: ServerSettings) -> None:
    while True:
        try:
            clean_up(settings.workspace)
        except Exception as error:
            log.warning("cleaning up failed", exc_info=error)
        time.sleep(CLEAN_EVERY_SECONDS)
