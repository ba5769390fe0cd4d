"""A receipt names one entry of a contract's audit log, and so vouches for all before it."""

import re
from dataclasses import dataclass

_WRITTEN = re.compile(r"(?<![0-9])([0-9]{1,9})\s*[-:]\s*((?:[0-9a-f]\s*){64})(?![0-9a-f]{2})", re.I)


@dataclass(frozen=True)
class Receipt:
    sequence: int
    digest: str

    def __str__(self) -> str:
        return f"{self.sequence}-{self.digest}"

    @classmethod
    def parse(cls, text: str) -> "Receipt":
        """As an e-mail or a PDF gives it, with the words around it and any line breaks."""
        found = _WRITTEN.search(text)
        if found is None or not int(found[1]):
            raise ValueError(
                "Copie o comprovante inteiro: o número do registro e os 64 caracteres que o seguem."
            )
        return cls(int(found[1]), "".join(found[2].split()).lower())
