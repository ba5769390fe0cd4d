"""Backups in the age format (age-encryption.org/v1). The server needs only public keys."""

from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import pyrage  # type: ignore[import-untyped]

MAGIC = b"age-encryption.org/"


class EncryptionError(Exception):
    pass


class _Watched:
    """pyrage drops an error in its last write, which would pass a cut file for a whole one."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.error: OSError | None = None

    def write(self, content: bytes) -> int:
        try:
            return self.file.write(content)
        except OSError as error:
            self.error = error
            raise

    def flush(self) -> None:
        """Left to `finish`."""

    def finish(self) -> None:
        if self.error:
            raise self.error
        self.file.flush()


def identity_create(path: Path) -> str:
    """Writes a private key as age-keygen does, and returns the public one."""
    identity = pyrage.x25519.Identity.generate()
    path.touch(mode=0o600, exist_ok=False)
    path.write_text(f"# public key: {identity.to_public()}\n{identity}\n")
    return str(identity.to_public())


def recipients_parse(texts: Iterable[str]) -> list[Any]:
    try:
        return [pyrage.x25519.Recipient.from_str(text.strip()) for text in texts]
    except pyrage.RecipientError:
        # Not quoted: it may be the private key, given by mistake.
        raise EncryptionError(
            "Uma das chaves para cifrar não é uma chave pública inteira, das que começam por age1."
        ) from None


def encrypt(source: IO[bytes], target: IO[bytes], recipients: list[Any]) -> None:
    watched = _Watched(target)
    try:
        pyrage.encrypt_io(source, watched, recipients)
    except pyrage.EncryptError as error:
        raise EncryptionError(str(error)) from None
    finally:
        watched.finish()


def decrypt(source: IO[bytes], target: IO[bytes], key_file: Path) -> None:
    identities, watched = _identities(key_file), _Watched(target)
    try:
        pyrage.decrypt_io(source, watched, identities)
    except (pyrage.DecryptError, OSError) as error:
        if "No matching keys" in str(error):
            raise EncryptionError(f"Ela foi cifrada para outra chave, e não {key_file}.") from None
        raise EncryptionError("Ela está danificada ou incompleta.") from None
    finally:
        watched.finish()


def _identities(path: Path) -> list[Any]:
    lines = map(str.strip, path.read_text(errors="replace").splitlines())
    try:
        found = [pyrage.x25519.Identity.from_str(line) for line in lines if line[:1] not in "#"]
    except pyrage.IdentityError:
        found = []
    if not found:
        raise EncryptionError(
            f"{path} não é uma chave privada, das que começam por AGE-SECRET-KEY."
        )
    return found
