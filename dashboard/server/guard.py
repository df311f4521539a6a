"""Who gets in, and which user a browser is."""

import hashlib
import hmac
import logging
import re
from urllib.parse import urlencode, urlsplit

from flask import Flask, Response, g, redirect, request
from werkzeug.wrappers import Response as AnyResponse

from dashboard.server.settings import ServerSettings, current_settings, is_loopback, local_user
from sensorplan.study.disk import new_id

USER_COOKIE, TOKEN_COOKIE = "sensorplan_user", "sensorplan_token"
COOKIE_SECONDS = 400 * 86_400  # the most that browsers allow; each visit renews it
SIGN_IN = """<!doctype html><html lang="en"><title>sensorplan</title>
<link rel="icon" href="data:,">
<body style="font: 16px system-ui; max-width: 26em; margin: 20vh auto"><main><h1>sensorplan</h1>
<form method="post"><p>This server needs its access token. Ask whoever runs it.</p>
<label>Access token <input name="token" type="password" autofocus></label>
<button>Sign in</button></form></main></html>"""

log = logging.getLogger("sensorplan.server")


def install_guard(server: Flask) -> None:
    # First, ahead of Dash's own set-up, so that nothing is done for a stranger.
    server.before_request_funcs.setdefault(None, []).insert(0, _admit)
    server.after_request(_harden)


def owner() -> str:
    """Studies record a hash, so that reading them does not give away the cookie."""
    return hashlib.sha256(g.user.encode()).hexdigest()[:32]


def _admit() -> AnyResponse | None:
    settings = current_settings()
    if request.path == "/health" and settings.token is not None:
        return None  # a load balancer asks by address, not by name
    if not _host_allowed(settings):
        return _refused(
            "This server does not answer to that name. Start it with --allow-host NAME."
        )
    if not _same_origin(settings):
        return _refused("Another site's page may not use this server.")
    if request.path == "/health":
        return None
    if settings.token is not None and not _has_token(settings):
        return _sign_in(settings)
    known = request.cookies.get(USER_COOKIE, "")
    g.user = known if re.fullmatch(r"[0-9a-f]{32}", known) else new_id()
    if _matches(request.args.get("user"), local_user(settings.secret)):
        g.user = local_user(settings.secret)
    if request.path == "/" and (request.method == "POST" or {"user", "token"} & set(request.args)):
        return _home(settings)
    return None


def _host_allowed(settings: ServerSettings) -> bool:
    """Without a token, a foreign name can only be a web page that has pointed it at loopback."""
    name = _name_in(f"//{request.headers.get('Host', '')}")
    return (
        is_loopback(name)
        or name in settings.hosts
        or (settings.token is not None and not settings.hosts)
    )


def _same_origin(settings: ServerSettings) -> bool:
    origin = request.headers.get("Origin")
    if origin is None:
        foreign = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        return not foreign or (request.path == "/" and request.method == "GET")
    own = origin.partition("://")[2].lower() == request.headers.get("Host", "").lower()
    return own or _name_in(origin) in settings.hosts


def _name_in(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def _has_token(settings: ServerSettings) -> bool:
    bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
    in_cookie = _matches(request.cookies.get(TOKEN_COOKIE), _token_cookie(settings))
    return in_cookie or _matches(bearer, settings.token or "")


def _token_cookie(settings: ServerSettings) -> str:
    return hmac.new(settings.secret.encode(), (settings.token or "").encode(), "sha256").hexdigest()


def _sign_in(settings: ServerSettings) -> AnyResponse:
    request.max_content_length = 10_000
    offered = request.values.get("token") if request.path == "/" else None
    if not _matches(offered, settings.token or ""):
        if offered is not None:
            log.warning("a wrong token came from %s", request.remote_addr)
        return Response(SIGN_IN, 401, {"WWW-Authenticate": "Bearer"})
    return _with_cookie(_home(settings), TOKEN_COOKIE, _token_cookie(settings))


def _home(settings: ServerSettings) -> AnyResponse:
    """Takes secrets out of the address bar."""
    study = request.args.get("study")
    return redirect(
        f"{settings.prefix}?{urlencode({'study': study})}" if study else settings.prefix, 303
    )


def _matches(given: str | None, wanted: str) -> bool:
    return given is not None and hmac.compare_digest(
        given.encode(errors="replace"), wanted.encode()
    )


def _refused(reason: str) -> Response:
    headers = request.headers
    log.warning("refused host %r, origin %r", headers.get("Host"), headers.get("Origin"))
    return Response(reason, 403, mimetype="text/plain")


def _with_cookie(response: AnyResponse, name: str, value: str) -> AnyResponse:
    secure = request.headers.get("X-Forwarded-Proto") == "https"
    prefix = current_settings().prefix
    response.set_cookie(
        name, value, COOKIE_SECONDS, path=prefix, secure=secure, httponly=True, samesite="Lax"
    )
    return response


def _harden(response: Response) -> Response:
    if "user" in g and request.path in ("/", "/api/session"):
        _with_cookie(response, USER_COOKIE, g.user)
    response.headers["Content-Security-Policy"] = "frame-ancestors 'none'; object-src 'none'"
    response.headers["X-Content-Type-Options"] = "nosniff"
    # Tile servers ask for a referrer. They get the origin, never the study's id.
    response.headers["Referrer-Policy"] = "strict-origin-when-cross-origin"
    if request.path.startswith("/api/"):
        response.headers["Cache-Control"] = "no-store"
    return response
