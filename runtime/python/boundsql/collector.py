"""Whether Python's collector of cycles is at work in this thread.

It may start within any call to an engine, and free a result, which then drops its tables. Neither
DuckDB nor Spark can take a statement in the middle of another.
"""

import gc
import threading

_thread: int | None = None


def _note(phase: str, _: dict[str, int]) -> None:
    global _thread
    _thread = threading.get_ident() if phase == "start" else None


def watch() -> None:
    if _note not in gc.callbacks:
        gc.callbacks.append(_note)


def is_collecting() -> bool:
    return _thread == threading.get_ident()
