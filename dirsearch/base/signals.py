"""Ctrl-C and SIGTERM, which both mean: stop, keep what is done, and leave no child behind."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_PR_SET_PDEATHSIG = 1
_RETRY_SECONDS = 0.05


class _Interrupter:
    """A handler that raises KeyboardInterrupt, and remembers the first signal."""

    def __init__(self) -> None:
        self.received: int | None = None

    def __call__(self, number: int, _frame: object) -> None:
        self.received = self.received or number
        raise KeyboardInterrupt


@contextmanager
def _handling(numbers: list[signal.Signals], handler: Callable[[int, Any], None]) -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handler) for number in numbers if is_main}
    try:
        yield
    finally:
        for number, old in before.items():
            signal.signal(number, old)


@contextmanager
def exiting_quietly() -> Iterator[None]:
    """For a command: either signal raises KeyboardInterrupt, and what comes of that ends in status 130 or 143."""
    interrupter, old_hook = _Interrupter(), sys.unraisablehook

    def raise_again(unraisable: Any) -> None:  # Python drops an exception inside a callback, such as LLVM's.
        if interrupter.received and issubclass(unraisable.exc_type, KeyboardInterrupt):
            timer = threading.Timer(_RETRY_SECONDS, signal.raise_signal, [interrupter.received])
            timer.daemon = True
            timer.start()
        elif not interrupter.received:
            old_hook(unraisable)

    sys.unraisablehook = raise_again
    defaults = signal.default_int_handler, signal.SIG_DFL
    try:
        with _handling([n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) in defaults], interrupter):
            yield
    except BaseException as error:
        # Compiled code turns the interrupt into errors of other kinds.
        if not interrupter.received or (isinstance(error, SystemExit) and error.code != 128 + signal.SIGINT):
            raise
        raise SystemExit(128 + interrupter.received) from None
    finally:
        sys.unraisablehook = old_hook


@contextmanager
def deferring_interrupts(note: Callable[[], None]) -> Iterator[None]:
    """Call `note` for a first signal that would have raised KeyboardInterrupt. A second one does not wait."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    noted = False

    def defer(number: int, frame: Any) -> None:
        nonlocal noted
        if noted:
            handlers[number](number, frame)  # type: ignore[index, misc, operator]
        noted = True
        if isinstance(handler := handlers[number], _Interrupter):  # type: ignore[index]
            handler.received = number
        note()

    raising = [n for n, old in handlers.items() if old is signal.default_int_handler or isinstance(old, _Interrupter)]
    with _handling(raising, defer):
        yield


def die_with_parent() -> Callable[[], Any] | None:
    """A `preexec_fn` after which Linux kills the child if its parent dies, even by SIGKILL."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
