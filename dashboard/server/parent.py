"""What a process that the server has started hears from it, and tells it."""

import os
import signal
import threading
from collections.abc import Callable


class Parent:
    """It gives its order on standard input, and closes that to end the process."""

    def __init__(self) -> None:
        for name in ("SIGINT", "SIGHUP", "SIGBREAK"):  # the parent decides what these mean
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), signal.SIG_IGN)
        # On Windows a DLL that is being loaded waits behind any thread that reads standard input.
        self._orders = os.fdopen(os.dup(0), "rb", buffering=0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        self._replies = os.dup(1)
        os.dup2(2, 1)

    def ask_for_order(self) -> str:
        """Says that this process is ready. The order is empty if the parent has gone."""
        try:
            os.write(self._replies, b"ready\n")
        except OSError:
            return ""
        return self._orders.readline().decode()

    def when_gone(self, react: Callable[[], object]) -> None:
        def watch() -> None:
            self._orders.read()
            react()

        threading.Thread(target=watch, daemon=True).start()
