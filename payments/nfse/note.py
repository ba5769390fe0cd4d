import re
from dataclasses import dataclass
from datetime import date
from enum import StrEnum


class Tax(StrEnum):
    INCOME = "ir"
    SERVICES = "iss"
    SOCIAL_SECURITY = "inss"
    CONTRIBUTIONS = "csll"
    OTHER = "other"

    @property
    def label(self) -> str:
        return TAXES[self]


TAXES = {
    "ir": "IR",
    "iss": "ISS",
    "inss": "INSS",
    "csll": "CSLL, PIS e Cofins",
    "other": "Outras retenções",
}


class Reading(StrEnum):
    """Which of a note's figures must equal the statement, once IBS and CBS are added to its total."""

    TOTAL = "total"
    SERVICE = "servico"

    @property
    def text(self) -> str:
        if self is Reading.TOTAL:
            return (
                "O demonstrativo já inclui o IBS e a CBS: deve ser igual ao total da nota, "
                "antes das retenções."
            )
        return (
            "O IBS e a CBS são pagos por fora: o demonstrativo deve ser igual ao valor do "
            "serviço, e o poder concedente paga os dois tributos além dele."
        )


@dataclass(frozen=True)
class Note:
    """Amounts are centavos. CNPJs have no punctuation, and are blank where the note has none."""

    # The national access key; in ABRASF's layout, the city and the number.
    key: str
    number: str
    issued_date: date
    competence_date: date
    issuer: str
    # Who the declaration inside it names as the provider.
    declared_issuer: str
    taker: str
    service: int
    unconditional_discount: int
    conditional_discount: int
    withheld: dict[Tax, int]
    net: int
    ibs_and_cbs: int
    # What its total has above its net value: nothing until 2026, and then IBS and CBS.
    added: int
    # The key of the note that this one replaces.
    replaces: str = ""
    is_cancelled: bool = False
    is_replaced: bool = False
    is_test: bool = False

    def __str__(self) -> str:
        return f"Nota nº {self.number}"

    @property
    def charged(self) -> int:
        """Before withholdings, and without IBS and CBS."""
        return self.service - self.unconditional_discount - self.conditional_discount

    @property
    def tax_base(self) -> int:
        return self.service - self.unconditional_discount

    def figure(self, reading: Reading) -> int:
        return self.charged + (self.added if reading is Reading.TOTAL else 0)

    def is_same(self, other: "Note") -> bool:
        """A city may give one note in both layouts, under different keys."""
        is_twin = (self.number, self.issued_date) == (other.number, other.issued_date)
        return self.issuer == other.issuer and (self.key == other.key or is_twin)

    def supersedes(self, other: "Note") -> bool:
        """Across layouts only the number tells, and a national key holds it at a fixed place."""
        if not self.replaces or self.issuer != other.issuer or self.is_same(other):
            return False
        if ("-" in self.replaces) == ("-" in other.key):
            return self.replaces == other.key
        number = self.replaces.partition("-")[2] or self.replaces[23:36].lstrip("0")
        return number == other.number and other.issued_date <= self.issued_date

    def is_called(self, typed: str) -> bool:
        """Whether a typed invoice's number, such as “NF 007/26”, is this note's."""
        parts = [part.lstrip("0") for part in re.findall("[0-9]+", typed.replace(".", ""))]
        years = (str(self.issued_date.year), str(self.issued_date.year % 100))
        return parts == [self.number] or any(
            parts in ([self.number, year], [year, self.number]) for year in years
        )
