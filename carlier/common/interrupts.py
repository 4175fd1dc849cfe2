"""Ctrl-C, put off until the code can take it.

Python raises `KeyboardInterrupt` between any two instructions, which may leave a lock held or a
result half delivered.
"""

import signal
import threading

_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


def _is_main() -> bool:
    return threading.current_thread() is threading.main_thread()


class Hold:
    """While the main thread is inside it, a first Ctrl-C is only noted. A second is raised.

    It leaves alone any signal that has another handler, such as the user's.
    """

    def __init__(self) -> None:
        self._depth, self._held, self._is_noted = 0, list[int](), False

    def __enter__(self) -> "Hold":
        if _is_main():
            if self._depth == 0:
                interrupts = signal.default_int_handler
                self._held = [each for each in _SIGNALS if signal.getsignal(each) is interrupts]
                for each in self._held:
                    signal.signal(each, self._note)
            self._depth += 1
        return self

    def __exit__(self, *_: object) -> None:
        if _is_main() and self._depth:
            self._depth -= 1
            if self._depth == 0:
                for each in self._held:
                    signal.signal(each, signal.default_int_handler)
                self.raise_if_noted()

    def raise_if_noted(self) -> None:
        if self._is_noted and _is_main():
            self._is_noted = False
            raise KeyboardInterrupt

    def _note(self, *_: object) -> None:
        if self._is_noted:
            raise KeyboardInterrupt
        self._is_noted = True
