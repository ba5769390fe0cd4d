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

    def _put(self, queue: str, message: Any, **kwargs: Any) -> None:
        # Kombu writes in place, and its reader takes no lock: it could pick up an empty file.
        partial = Path(self.data_folder_out) / f"{time.time_ns()}_{uuid.uuid4()}.partial"
        partial.write_text(dumps(message), encoding="utf-8")
        partial.rename(partial.with_suffix(f".{queue}.msg"))


class Transport(filesystem.Transport):
    Channel = Channel
