"""Keeps one of a worker's processes free of documents, for mail and deadlines."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def slot_taken(folder: Path, slots: int) -> Iterator[bool]:
    """False, at once, if all are in use. The system frees that of a process that dies."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(slots):
        with (folder / f"{number}.lock").open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield True
            return
    yield False
