"""Compiles every search in the background, so that the first large run does not wait for it."""

import os
import time

from dashboard.server.parent import Parent

HEAD_START_SECONDS = 5  # for the page to load, and a first small run to answer


def warm_up() -> None:
    from networks.traffic import pipeline
    from solvers.catalogue import MODELS

    for compile_kernels in dict.fromkeys([pipeline.warm_up, *(m.warm_up for m in MODELS.values())]):
        if compile_kernels is not None:
            compile_kernels()


if __name__ == "__main__":
    Parent().when_gone(lambda: os._exit(0))
    if hasattr(os, "nice"):
        os.nice(19)
    time.sleep(HEAD_START_SECONDS)
    warm_up()
