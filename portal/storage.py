import os
import tempfile
from pathlib import Path
from typing import Any

from django.core.files.base import File
from django.core.files.storage import FileSystemStorage


class FolderStorage(FileSystemStorage):
    """A file appears whole or not at all, and is on the disk before its row is committed."""

    def _save(self, name: str, content: "File[Any]") -> str:
        path = Path(self.path(name))
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".partial") as partial:
            partial.writelines(content.chunks())
            partial.flush()
            os.fsync(partial.fileno())
            try:
                os.link(partial.name, path)
            except FileExistsError:
                return self._save(self.get_available_name(name), content)
        return name
