"""Celery's filesystem broker, made safe for a reader that polls while a message is written."""

import time
import uuid
from pathlib import Path
from typing import Any

from kombu.transport import filesystem
from kombu.utils.json import dumps


class Channel(filesystem.Channel):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.control_folder.mkdir(parents=True, exist_ok=True)

    # Kombu's two base classes give this argument different names.
    def _put(self, queue: str, payload: Any, **kwargs: Any) -> None:  # type: ignore[override]
        # Kombu writes in place, and its reader takes no lock: it could pick up an empty file.
        partial = Path(self.data_folder_out) / f"{time.time_ns()}_{uuid.uuid4()}.partial"
        partial.write_text(dumps(payload), encoding="utf-8")
        partial.rename(partial.with_suffix(f".{queue}.msg"))


class Transport(filesystem.Transport):
    Channel = Channel
