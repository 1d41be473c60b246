"""Whatever stops a build lets it end its kernels and leave the previous site whole."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

_STOPS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")  # no system has all four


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
def _handled(handler: Callable[..., object]) -> Iterator[None]:
    previous = {stop: signal.signal(stop, handler) for stop in _catchable_stops()}
    try:
        yield
    finally:
        for stop, earlier in previous.items():
            signal.signal(stop, earlier)


def _catchable_stops() -> Iterator[signal.Signals]:
    if threading.current_thread() is not threading.main_thread():
        return
    for name in _STOPS:
        stop = getattr(signal, name, None)
        if stop is None:
            continue
        under_nohup = name == "SIGHUP" and signal.getsignal(stop) == signal.SIG_IGN
        if not under_nohup:
            yield stop
