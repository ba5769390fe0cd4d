"""Keeps the installation's data from the machine's other users."""

import os
import stat
from contextlib import suppress
from pathlib import Path

from django.conf import settings


def sqlite_files() -> list[Path]:
    """The database, and the two files that SQLite makes beside it with the same permissions."""
    database = settings.DATABASES["default"]
    name = str(database["NAME"])
    if "sqlite" not in str(database["ENGINE"]) or name.startswith((":memory:", "file:")):
        return []
    return [Path(name + suffix) for suffix in ("", "-wal", "-shm")]


def data_folder_prepare() -> None:
    """A folder that already holds something may be shared, so `doctor` only warns of it."""
    folder, files = Path(settings.DATA_DIR), sqlite_files()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        is_unused = not any(folder.iterdir()) and not folder.stat().st_mode & stat.S_ISVTX
        # Closing a descriptor of an open database would drop this process's locks on it.
        if files and not files[0].exists():
            files[0].touch(mode=0o600)
    except OSError as error:
        raise SystemExit(
            f"Não foi possível usar {error.filename}: {error.strerror}. Confira APURA_DATA_DIR, e "
            "rode o comando como o usuário que é dono dessa pasta."
        ) from None
    for path, mode in [(folder, 0o700)] * is_unused + [(file, 0o600) for file in files]:
        with suppress(OSError):  # Absent, or another user's.
            path.chmod(mode)


def wrong_user() -> str:
    """What root writes in another user's data folder, the portal cannot read."""
    owner = Path(settings.DATA_DIR).stat().st_uid
    if os.geteuid() != 0 or owner == 0:
        return ""
    return f"Rode este comando como o usuário que é dono de {settings.DATA_DIR}, e não como root."
