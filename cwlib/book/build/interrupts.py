"""Whatever stops a build lets it end its kernels and leave the previous site whole."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

_STOPS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]


def interruptible() -> AbstractContextManager[None]:
    """Every request to stop raises KeyboardInterrupt."""
    return _handled(signal.default_int_handler)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A request to stop waits for the end of the block."""
    requests = []
    with _handled(lambda number, _: requests.append(number)):
        yield
    if requests:
        signal.raise_signal(requests[0])


@contextmanager
def _handled(handler: Callable[..., Any]) -> Iterator[None]:
    stops = _STOPS if threading.current_thread() is threading.main_thread() else []
    # A hang-up that is ignored, as under nohup, stays ignored.
    stops = [
        stop for stop in stops if stop.name != "SIGHUP" or signal.getsignal(stop) != signal.SIG_IGN
    ]
    previous = {stop: signal.signal(stop, handler) for stop in stops}
    try:
        yield
    finally:
        for stop, earlier in previous.items():
            signal.signal(stop, earlier)
