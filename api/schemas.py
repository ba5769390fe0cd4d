"""What the API takes and gives. Amounts are strings with a decimal point, never JSON numbers."""

from datetime import date, datetime
from fractions import Fraction
from typing import Annotated, Any, Generic, TypeVar

from ninja import Field, Schema
from pydantic import ConfigDict, StrictBool, StringConstraints

from portal.numbers import decimal_text

T = TypeVar("T")
Text = Annotated[str, StringConstraints(max_length=20_000, pattern=r"^[^\x00]*$")]
Short = Annotated[str, StringConstraints(max_length=200, pattern=r"^[^\x00]*$")]


def amount(centavos: int | None) -> str | None:
    return None if centavos is None else decimal_text(Fraction(centavos, 100), 2)


class Problem(Schema):
    errors: list[str]


class Paging(Schema):
    limit: int = Field(50, ge=1, le=200)
    offset: int = Field(0, ge=0, le=10**9)


class Page(Schema, Generic[T]):
    count: int
    items: list[T]


class ContractOut(Schema):
    id: int
    name: str
    number: str
    first_month: str
    time_zone: str
    is_active: bool
    is_fictitious: bool


class ReportOut(Schema):
    id: int
    contract_id: int
    title: str
    period: str
    month: str
    state: str
    revision: int
    version: int | None
    total: str | None = Field(description="Da última versão emitida.")


class CellOut(Schema):
    name: str
    unit: str | None
    label: str
    kind: str
    required: bool


class ValueOut(Schema):
    name: str
    unit: str | None
    value: Any


class ReportDetail(ReportOut):
    values: list[ValueOut] = Field(
        description="Os emitidos; antes disso, os enviados, para quem pode lê-los."
    )
    lists: list[str] = Field(description="Os nomes das suas listas de registros.")
    cells: list[CellOut] = Field(description="O que a sua parte pode enviar agora.")


class StatementOut(Schema):
    id: int
    contract_id: int
    number: int
    title: str
    component: str
    month: str
    is_provisional: bool
    total: str
    payable: str
    issued_date: date
    verification_code: str


class Line(Schema):
    key: str
    label: str
    amount: str


class StatementDetail(StatementOut):
    lines: list[Line]
    adjustments: list[Line]
    case: dict[str, Any] | None = Field(description="O arquivo de caso, que refaz o cálculo.")


class LedgerRowOut(Schema):
    component: str
    month: str
    due: str
    added: str
    deducted: str
    payable: str
    in_dispute: str
    invoiced: str
    paid: str
    balance: str


class EntryOut(Schema):
    id: int
    kind: str
    label: str
    amount: str
    created_date: date
    component: str
    cause_kind: str = Field(description="O tipo da causa, como dispute, amendment ou payment.")
    cause_id: int | None
    cause_url: str
    statement_id: int | None


class DeadlineOut(Schema):
    id: int
    role: str
    action: str
    about: str
    start_date: date
    due_date: date
    is_overdue: bool
    amount: str | None


class ValueIn(Schema):
    model_config = ConfigDict(extra="forbid")

    name: Short
    unit: Short | None = None
    value: StrictBool | Short | None = Field(
        description='Como em um arquivo de caso: "0.05" é 5%; null esvazia o campo.'
    )


class MeasurementsIn(Schema):
    model_config = ConfigDict(extra="forbid")

    values: list[ValueIn] = Field(max_length=50_000)
    notes: Text | None = None
    submit: StrictBool = Field(
        False, description="Envia ao verificador, e não só salva o rascunho."
    )
    revision: int | None = Field(
        None, description="Recusa se o relatório já não está nesta revisão."
    )


class MeasurementsOut(Schema):
    total: str | None
    problems: list[str] = Field(description="O que ainda impede o envio.")
    receipt: int | None
    submitted_at: datetime | None


class EvidenceOut(Schema):
    name: str
    sha256: str


class RecordsIn(Schema):
    model_config = ConfigDict(extra="forbid")

    records: list[dict[str, Any]] = Field(
        max_length=100_000,
        description='Por coluna. Números vão como texto, e a hora é a local: "2026-04-02 08:00". '
        "Cada um substitui o que tem a mesma chave. O que o mecanismo não declara não é guardado.",
    )
    replace: StrictBool = Field(False, description="Retira do rascunho os que não vierem aqui.")
    share: StrictBool = Field(False, description="Mostra ao verificador a lista como ficar.")


class RecordsOut(Schema):
    count: int
    added: int
    updated: int
    removed: int
    ignored_columns: list[str]
    impossible: int = Field(description="Ficam na lista, à espera de correção.")
    problems: list[str]


class RecordOut(Schema):
    key: str
    result: str
    values: dict[str, Any]
