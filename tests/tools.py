"""Finds Chromium and Redis, which some tests need, and fetches them where that is possible."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

FETCHED = Path(sys.prefix) / "test-tools"
NO_CHROMIUM = "needs Chromium: install it, or run `uv run playwright install --with-deps chromium`"
NO_REDIS = "needs redis-server: install it with apt, Homebrew or conda-forge"
FETCH_SECONDS = 600


def _on_path(*names, folder=None):
    return next(filter(None, (shutil.which(name, path=folder) for name in names)), None)


def system_chromium():
    return _on_path("chromium", "chromium-browser", "google-chrome")


def redis_server():
    return _on_path("redis-server", "valkey-server") or _on_path(
        "redis-server", folder=FETCHED / "bin"
    )


def skip_for_want_of(tool):
    """From one place, so that pytest sums all such skips up in one line."""
    raise pytest.skip.Exception(tool)


def fetch_missing():
    """Into the user's own folders. What cannot be had is left for the tests to skip."""
    if not system_chromium():  # Playwright does nothing if it has its own already
        _attempt("Chromium", sys.executable, "-m", "playwright", "install", "chromium")
    conda = _on_path("micromamba", "mamba", "conda")
    if not redis_server() and conda and os.name == "posix":
        channel = ("--override-channels", "-c", "conda-forge")
        _attempt("Redis", conda, "create", "-y", "-q", "-p", FETCHED, *channel, "redis-server")


def _attempt(tool, *command):
    print(f"Getting {tool} for the tests.", flush=True)
    try:
        subprocess.run(command, check=True, capture_output=True, timeout=FETCH_SECONDS)
    except (OSError, subprocess.SubprocessError):
        print(f"{tool} could not be fetched, so its tests are skipped.", flush=True)
