"""Reads certificates as authorities publish them: PEM, DER, PKCS#7, a ZIP or a folder of those."""

import binascii
import os
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path

from asn1crypto import cms, parser, x509
from django.conf import settings

MAX_MEMBER_BYTES = 10 * 2**20
_ARMOR = re.compile(rb"-----BEGIN ([A-Z0-9 #]+)-----([^-]*)-----END")
FORMATS = "PEM, DER, .p7b ou ZIP"


def is_root(certificate: x509.Certificate) -> bool:
    return bool(certificate.self_signed != "no")


@dataclass
class Bundle:
    certificates: list[x509.Certificate] = field(default_factory=list)
    # The names of the files that hold no certificate.
    unreadable: list[str] = field(default_factory=list)

    @property
    def roots(self) -> list[x509.Certificate]:
        return [certificate for certificate in self.certificates if is_root(certificate)]

    @property
    def intermediates(self) -> list[x509.Certificate]:
        """They complete a path to a root, and are not trusted by themselves."""
        return [certificate for certificate in self.certificates if not is_root(certificate)]

    @property
    def orphans(self) -> list[x509.Certificate]:
        """Those whose issuer is not here."""
        subjects = {certificate.subject.sha256 for certificate in self.certificates}
        return [c for c in self.intermediates if c.issuer.sha256 not in subjects]

    @property
    def complaint(self) -> str:
        if not self.unreadable:
            return ""
        return f"Não abriu como certificado ({FORMATS}): {', '.join(self.unreadable)}."


def read_bundle(places: Iterable[str | Path]) -> Bundle:
    found: dict[bytes, x509.Certificate] = {}
    unreadable = []
    for name, content in (member for place in places for member in _members(Path(place))):
        try:
            found |= {certificate.sha256: certificate for certificate in _parse(content)}
        except (ValueError, TypeError, KeyError):
            unreadable.append(name)
    return Bundle(list(found.values()), unreadable)


def import_folder() -> Path:
    """Where `import_certificates` writes. A container's trust roots are mounted read-only."""
    configured = Path(settings.TRUST_ROOTS)
    is_folder = settings.TRUST_ROOTS and configured.is_dir() and os.access(configured, os.W_OK)
    return configured if is_folder else Path(settings.DATA_DIR) / "authorities"


def authorities() -> Bundle:
    """Those that the installation trusts."""
    places = {Path(settings.TRUST_ROOTS)} if settings.TRUST_ROOTS else set()
    places |= {import_folder()} if import_folder().is_dir() else set()
    return read_bundle(sorted(places))


def _members(path: Path) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content, which is empty if it cannot be had."""
    try:
        if path.is_dir():
            for file in sorted(path.iterdir()):
                yield from () if file.name.startswith(".") else _members(file)
        elif (content := path.read_bytes()).startswith(b"PK"):
            with zipfile.ZipFile(BytesIO(content)) as archive:
                for member in archive.infolist():
                    if not member.is_dir() and not member.filename.startswith("__MACOSX/"):
                        inner = archive.open(member).read(MAX_MEMBER_BYTES)
                        yield f"{path.name}/{member.filename}", inner
        else:
            yield path.name, content
    except Exception:  # The file system and the ZIP reader each fail in many ways.
        yield path.name, b""


def _parse(content: bytes) -> list[x509.Certificate]:
    if content.startswith(b"\x30") and not content[:100].isascii():
        blocks = list(_split_der(content))
    elif b"-----BEGIN" in content:
        armored = _ARMOR.findall(content)
        if len(armored) != content.count(b"-----BEGIN"):
            raise ValueError
        blocks = [
            binascii.a2b_base64(text) for kind, text in armored if not re.search(b"KEY|CRL", kind)
        ]
    else:
        blocks = list(_split_der(binascii.a2b_base64(content)))
    found = [certificate for der in blocks for certificate in _parse_der(der)]
    # Parsing is lazy: this is what finds damage.
    if not found or not all(
        c.subject.native and c.issuer.native and c.not_valid_after for c in found
    ):
        raise ValueError
    return found


def _split_der(content: bytes) -> Iterator[bytes]:
    while content.strip(b"\0\r\n "):
        length = parser.peek(content)
        yield content[:length]
        content = content[length:]


def _parse_der(der: bytes) -> list[x509.Certificate]:
    try:
        signed = cms.ContentInfo.load(der)["content"]
        return [choice.chosen for choice in signed["certificates"] if choice.name == "certificate"]
    except (ValueError, TypeError):
        return [x509.Certificate.load(der)]
