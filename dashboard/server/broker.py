"""Redis, as a shared server and its workers use it: a queue, and a roll of who is there."""

import hashlib
import logging
import threading
import time
from contextlib import suppress
from typing import Any, Literal

from dashboard.server.secret import secret_of
from networks.errors import InputError
from sensorplan.study.workspace import Workspace

Member = Literal["server", "worker"]

TIMEOUT_SECONDS = 3
ROLL_CALL_SECONDS = 2
ABSENT_SECONDS = 15

log = logging.getLogger("sensorplan.broker")


class Broker:
    """Each workspace has its own queue, so a worker never takes a job whose files it lacks."""

    def __init__(self, url: str, workspace: Workspace) -> None:
        try:
            import celery  # noqa: F401
            import redis
        except ImportError:
            raise InputError("A shared server needs Celery. Install sensorplan[server].") from None
        timeouts = {"socket_timeout": TIMEOUT_SECONDS, "socket_connect_timeout": TIMEOUT_SECONDS}
        try:
            if not url.startswith(("redis://", "rediss://")):
                raise ValueError
            self._redis: Any = redis.Redis.from_url(url, **timeouts)
        except ValueError:
            raise InputError(
                "--broker takes a Redis address, such as redis://127.0.0.1:6379/0."
            ) from None
        if url.startswith("rediss://") and "ssl_cert_reqs=" not in url:  # Celery has no default
            url += f"{'&' if '?' in url else '?'}ssl_cert_reqs=required"
        self._url, self._folder, self._down = url, workspace.folder, redis.RedisError
        self._name = hashlib.sha256(f"queue {secret_of(workspace)}".encode()).hexdigest()[:12]

    def celery(self) -> Any:
        from celery import Celery

        celery = Celery("sensorplan", broker=self._url, backend=self._url)
        once_more = {"max_retries": 1, "interval_start": 0}
        celery.conf.update(
            accept_content=["json"],
            task_default_queue=f"sensorplan-{self._name}",
            task_ignore_result=True,
            task_publish_retry_policy=once_more,
            result_backend_transport_options={"retry_policy": once_more},
            result_expires=3600,
            redis_socket_connect_timeout=TIMEOUT_SECONDS,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            broker_transport_options={"socket_connect_timeout": TIMEOUT_SECONDS},
            worker_hijack_root_logger=False,
            worker_enable_remote_control=False,
            worker_cancel_long_running_tasks_on_connection_loss=False,
            # A busy worker reserves nothing. Late acknowledgements would do that too, but one that
            # fails while Redis is down blocks the worker for good. The page repeats a lost call.
            worker_disable_prefetch=True,
        )
        return celery

    def answers(self) -> bool:
        with suppress(self._down):
            return bool(self._redis.ping())
        return False

    def has(self, member: Member) -> bool:
        with suppress(self._down):
            return bool(self._redis.exists(f"sensorplan:{member}:{self._name}"))
        return False

    def has_only_strangers(self, member: Member) -> bool:
        """Some are there, but all on other workspaces."""
        with suppress(self._down):
            pattern = f"sensorplan:{member}:*"
            return not self.has(member) and any(self._redis.scan_iter(pattern, 1000))
        return False

    def attend(self, member: Member) -> None:
        """Stays on the roll until this process ends, and logs each change in what it finds."""

        def answer_roll_calls() -> None:
            known = None
            while True:
                if known != (trouble := self._roll_call(member)):
                    log.warning("%s", (known := trouble) or "Redis and the workspace are in order")
                time.sleep(ROLL_CALL_SECONDS)

        threading.Thread(target=answer_roll_calls, daemon=True).start()

    def _roll_call(self, member: Member) -> str | None:
        try:
            self._redis.set(f"sensorplan:{member}:{self._name}", 1, ex=ABSENT_SECONDS)
        except self._down as error:
            return f"Redis cannot be reached ({type(error).__name__})"
        other: Member = "worker" if member == "server" else "server"
        if self.has_only_strangers(other):
            return f"no {other} uses the workspace {self._folder}: give both the same --workspace"
        return None
