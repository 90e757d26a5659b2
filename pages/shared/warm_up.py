"""Loading or compiling the default kernels in the background, and knowing when numba is at work."""

import logging
import threading

_lock = threading.Lock()
_hurry = threading.Event()
_thread: threading.Thread | None = None
_compilations: list[None] = []


def start(delay: float = 0.0) -> None:
    """Begin within ``delay`` seconds, unless it has begun already."""
    global _thread
    if not delay:
        _hurry.set()
    with _lock:
        if _thread is None:
            _thread = threading.Thread(target=_warm, args=(delay,), name="warm-up", daemon=True)
            _thread.start()


def is_compiling() -> bool:
    """Whether any kernel is being compiled, as opposed to loaded from the cache."""
    return bool(_compilations)


def _warm(delay: float) -> None:
    _hurry.wait(delay)
    from numba.core import event

    class Counter(event.Listener):
        def on_start(self, _: event.Event) -> None:
            _compilations.append(None)

        def on_end(self, _: event.Event) -> None:
            del _compilations[-1:]

    event.register("numba:compile", Counter())
    try:
        from icacore.pipeline import warm_up

        warm_up()
    except Exception:
        logging.getLogger(__name__).exception("The kernels could not be prepared in advance.")
