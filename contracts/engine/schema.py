"""What a mechanism file may declare. Its keys are Portuguese, because contract managers edit it."""

from collections.abc import Container, Mapping
from contextlib import suppress
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    field_validator,
    model_validator,
)

from contracts.engine import syntax, values
from contracts.engine.baskets import read_basket, read_share
from contracts.engine.clocks import Shifts, read_shifts
from contracts.engine.errors import FormulaError
from contracts.engine.values import Kind, Value
from portal import dates
from portal.numbers import parse_money, parse_number
from portal.text import slug

CONTRACT = "contrato"
ANY_UNIT = "unidade"
GROUP = "GRUPO"
# Every list has this column: a record that has it set is kept, and no formula sees it.
REJECTED = "REJEITADO"
LAST_MONTH, LAST_DAY = "FIM", "DIA_DO_FIM"
LAST_DAY_OF_MONTH = 31
PERIOD_MONTHS = {"mensal": 1, "bimestral": 2, "trimestral": 3, "semestral": 6, "anual": 12}


def _text(raw: object) -> str:
    if not isinstance(raw, str):
        raise ValueError("Esperava um valor simples, e não uma lista ou um bloco.")
    return raw


def _expression(raw: object, info: ValidationInfo) -> syntax.Node:
    """The context gives each list's own names."""
    try:
        tree = syntax.parse(_text(raw))
    except FormulaError as error:
        raise ValueError(str(error)) from None
    return syntax.bind(tree, info.context) if info.context else tree


Expression = Annotated[syntax.Node, PlainValidator(_expression)]
Number = Annotated[Fraction, PlainValidator(lambda raw: parse_number(_text(raw)))]
YesNo = Annotated[bool, BeforeValidator(lambda raw: values.read_typed(Kind.YES_NO, _text(raw)))]
Period = Literal["mensal", "bimestral", "trimestral", "semestral", "anual"]
RoleName = Literal["concessionaria", "verificador", "concedente", "agencia"]
TermName = Literal[
    "submissao", "verificacao", "ressubmissao", "manifestacao", "nova_versao", "homologacao",
    "resposta", "parecer", "decisao", "anuencia", "conferencia", "aprovacao",
    "fatura", "pagamento", "vencimento", "averiguacao", "desfecho", "assinatura",
]  # fmt: skip


def key(name: str, default: Any = ...) -> Any:
    return Field(default, alias=name)


class Block(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Labelled(Block):
    label: str = key("rotulo")
    clause: str = key("clausula", "")


class Symbol(Labelled):
    kind: Kind = key("tipo", Kind.NUMBER)
    short_label: str = key("coluna", "")
    note: str = key("nota", "")

    @property
    def heading(self) -> str:
        return self.short_label or self.label


class Input(Symbol):
    minimum: Number | None = key("minimo", None)
    maximum: Number | None = key("maximo", None)
    options: list[str] = key("opcoes", [])
    default: str | None = key("padrao", None)
    optional: YesNo = key("opcional", False)
    # Stands in for a missing value in a trial calculation, and nowhere else.
    example: Expression | None = key("exemplo", None)

    def checked(self, value: Value) -> Value:
        """Raises ValueError if the value is outside the declared range or options."""
        if self.options and value not in self.options:
            raise ValueError(f"“{value}” não é uma das opções: {', '.join(self.options)}.")
        if isinstance(value, Fraction):
            if self.minimum is not None and value < self.minimum:
                limit = values.show(self.kind, self.minimum)
                raise ValueError(
                    f"{values.show(self.kind, value)} está abaixo do mínimo, que é {limit}."
                )
            if self.maximum is not None and value > self.maximum:
                limit = values.show(self.kind, self.maximum)
                raise ValueError(
                    f"{values.show(self.kind, value)} está acima do máximo, que é {limit}."
                )
        return value

    def read_typed(self, text: str) -> Value:
        return self.checked(values.read_typed(self.kind, text))

    def read_stored(self, raw: object) -> Value:
        return self.checked(values.read_stored(self.kind, raw))

    def usual_example(self) -> Value | None:
        if self.optional or not (self.options or self.kind.is_numeric):
            return None
        if self.options:
            return self.read_typed(self.options[0])
        ends = [end for end in (self.minimum, self.maximum) if end is not None]
        return sum(ends, Fraction(0)) / 2 if len(ends) == 2 else max([Fraction(1), *ends[:1]])

    def default_value(self) -> Value | None:
        return self._default_value

    @cached_property
    def _default_value(self) -> Value | None:
        if self.default is not None:
            return self.read_typed(self.default)
        return False if self.kind is Kind.YES_NO else None


Share = Annotated[Fraction, PlainValidator(lambda raw: read_share(_text(raw)))]
Month = Annotated[date, PlainValidator(lambda raw: dates.parse_sheet_month(_text(raw)))]
Basket = Annotated[dict[str, Fraction], PlainValidator(lambda raw: read_basket(_text(raw)))]


class IndexRule(Block):
    """How a value follows its index, once a year."""

    base_date: str = key("data_base")
    index: str = key("indice", "IPCA")
    # By the first month from which a readjustment uses it.
    switches: dict[Month, Basket] = key("trocas", {})
    lag: Annotated[int, Field(ge=0, le=24)] = key("defasagem", 1)
    start: Literal["mes_seguinte", "mes_do_aniversario"] = key("vigencia", "mes_seguinte")
    passed_on: Share = key("repasse", Fraction(1))
    fixed_share: Share = key("parte_fixa", Fraction(0))
    clause: str = key("clausula", "")

    @property
    def basket(self) -> dict[str, Fraction]:
        """Format 1 takes any text for an index's name."""
        with suppress(ValueError):
            if "%" in self.index:
                return read_basket(self.index)
        return {self.index: Fraction(1)}


class ReadjustmentRule(IndexRule):
    parameters: Annotated[list[str], Field(min_length=1)] = key("parametros")
    enabled: YesNo = key("ativo", True)


class Parameter(Input):
    # What a readjustment rounds it to.
    places: Annotated[int, Field(ge=0, le=9)] = key("casas", 2)
    # Where it does not follow the contract's general rule.
    readjustment: IndexRule | None = key("reajuste", None)


class RequestRule(Block):
    """A value that enters by a request, which these roles approve in turn."""

    label: str = key("rotulo")
    applies: Expression | None = key("se", None)
    declaration: str = key("declaracao", "")
    steps: Annotated[list[RoleName], Field(min_length=1)] = key(
        "etapas", ["verificador", "concedente"]
    )
    in_advance: YesNo = key("previo", False)
    # For an acceptance: the date by which the work is due.
    due: Expression | None = key("vence_em", None)


class Attribute(Input):
    scope: str = key("por", ANY_UNIT)
    is_share: YesNo = key("soma_cem", False)
    request: RequestRule | None = key("aceite", None)


class Measurement(Input):
    scope: str = key("por", CONTRACT)
    period: Period = key("periodo", "mensal")
    supplier: RoleName = key("informante", "concessionaria")
    guard: Expression | None = key("somente_se", None)
    required_when: Expression | None = key("obrigatoria_se", None)
    planned: YesNo = key("planejada", False)
    request: RequestRule | None = key("pedido", None)

    @property
    def is_reported(self) -> bool:
        return not self.planned and self.request is None


class Formula(Symbol):
    expression: Expression = key("formula")
    scope: str = key("por", CONTRACT)
    period: Period = key("periodo", "mensal")
    guard: Expression | None = key("somente_se", None)
    request: RequestRule | None = key("acordo", None)
    opening_balance: YesNo = key("saldo_inicial", False)


class Column(Input):
    # What other systems call it.
    headings: list[str] = key("cabecalhos", [])
    request: RequestRule | None = key("pedido", None)
    # It describes the asset, so a draw takes it from the register and the inspector is not asked.
    is_registered: YesNo = key("do_cadastro", False)
    # A time of something that has happened, so it cannot come after the list's sending.
    is_past: YesNo = key("passado", False)

    def default_value(self) -> Value | None:
        """A question left blank is not a no."""
        return super().default_value() if self.may_be_blank else None

    @property
    def may_be_blank(self) -> bool:
        return bool(self.optional or self.request or self.default is not None)


class RecordFormula(Symbol):
    expression: Expression = key("formula")


class RecordRule(Block):
    condition: Expression = key("regra")
    text: str = key("texto")


class Sampling(Labelled):
    """A fixed size, or NBR 5426's level and acceptable quality."""

    size: Annotated[int, Field(ge=1, le=5000)] | None = key("tamanho", None)
    level: Literal["S1", "S2", "S3", "S4", "I", "II", "III"] = key("nivel", "II")
    quality: Number | None = key("nqa", None)


class RecordList(Symbol):
    singular: str = key("singular", "Registro")
    key_column: str = key("chave")
    scope: str = key("por", CONTRACT)
    unit_column: str = key("unidade", "")
    period: Period = key("periodo", "mensal")
    supplier: Literal["concessionaria", "verificador"] = key("informante", "concessionaria")
    columns: Annotated[dict[str, Column], Field(min_length=1, max_length=60)] = key("colunas")
    formulas: dict[str, RecordFormula] = key("formulas", {})
    rules: list[RecordRule] = key("validacoes", [])
    # What the portal shows of each record.
    due: Expression | None = key("limite", None)
    counts: Expression | None = key("conta_se", None)
    complies: Expression | None = key("cumpre_se", None)
    is_pending: Expression | None = key("pendente_se", None)
    # These must be in the next period's list too, so a key names one thing for good.
    carries: Expression | None = key("segue_se", None)
    sampling: Sampling | None = key("amostra", None)
    # Rows that stand in for the list in a trial calculation.
    example: str = key("exemplo", "")

    @property
    def is_reported(self) -> bool:
        return True

    @cached_property
    def fields(self) -> dict[str, Column | RecordFormula]:
        return {**self.columns, **self.formulas}

    @cached_property
    def stored_columns(self) -> dict[str, Column]:
        rejected = {"rotulo": "Rejeitado", "tipo": Kind.YES_NO, "opcional": "sim"}
        return {**self.columns, REJECTED: Column.model_validate(rejected)}

    @property
    def marks(self) -> dict[str, syntax.Node]:
        """By attribute, those that it declares."""
        names = ("due", "counts", "complies", "is_pending", "carries")
        return {name: tree for name in names if (tree := getattr(self, name))}

    def bound(self, name: str, lists: Mapping[str, Container[str]]) -> "RecordList":
        def bind(block: BaseModel, attribute: str) -> Any:
            tree = syntax.bind(getattr(block, attribute), lists, name)
            return block.model_copy(update={attribute: tree})

        changes: dict[str, Any] = {
            "formulas": {own: bind(f, "expression") for own, f in self.formulas.items()},
            "rules": [bind(rule, "condition") for rule in self.rules],
        }
        changes |= {mark: syntax.bind(tree, lists, name) for mark, tree in self.marks.items()}
        return self.model_copy(update=changes)


DayShifts = Annotated[Shifts, PlainValidator(lambda raw: read_shifts(_text(raw)))]


class WorkingHours(Labelled):
    weekdays: DayShifts = key("horario")
    saturday: DayShifts = key("sabado", ())
    sunday: DayShifts = key("domingo", ())
    runs_on_closed_days: YesNo = key("corre_em_feriados", False)

    @property
    def week(self) -> tuple[Shifts, ...]:
        return (*[self.weekdays] * 5, self.saturday, self.sunday)


class Table(Labelled):
    rows: str = key("linhas")
    closed_end: Literal["de", "ate", "ambos"] = key("inclui", "de")


class Group(Labelled):
    singular: str = key("singular", "")
    units: str = key("unidades", "")

    def label_for(self, name: str) -> str:
        says_it = slug(name).startswith(slug(self.singular))
        return name if says_it else f"{self.singular} {name}"


class Line(Block):
    symbol: str = key("valor")
    subtracts: YesNo = key("subtrai", False)
    columns: list[str] = key("colunas", [])


def _day_of_month(raw: object) -> object:
    return LAST_DAY_OF_MONTH if slug(_text(raw)) == "ultimo" else raw


DayOfMonth = Annotated[int, BeforeValidator(_day_of_month), Field(ge=1, le=LAST_DAY_OF_MONTH)]


class Term(Block):
    """So many days, or else a day of a month."""

    days: Annotated[int, Field(ge=1, le=3650)] = key("dias", 0)
    day: DayOfMonth | None = key("dia", None)
    business: YesNo = key("uteis", False)
    # With `days`, the count starts this many months after a period's end. With `day`, its month.
    months_later: Annotated[int, Field(ge=0, le=24)] = key("meses_depois", 0)
    clause: str = key("clausula", "")

    @model_validator(mode="after")
    def _has_one_length(self) -> "Term":
        if bool(self.days) == bool(self.day):
            raise ValueError("Informe “dias”, ou então o “dia” do mês.")
        return self


class Panel(Block):
    """A table of values shown beside a statement's lines."""

    label: str = key("rotulo")
    scope: str = key("por", CONTRACT)
    months_before: Annotated[int, Field(ge=0, le=120)] = key("meses_antes", 0)
    when: Expression | None = key("se", None)
    columns: list[str] = key("colunas")


class Waterfall(Block):
    """From the most that a period could pay to its total, for the dashboard."""

    maximum: str = key("maximo")
    steps: list[str] = key("passos", [])
    # What each unit lost, in reais.
    loss: str = key("perda_por_unidade", "")


class Band(Block):
    label: str = key("rotulo")
    colour: Literal["azul", "verde", "amarelo", "vermelho"] = key("cor")
    # The band ends at this symbol's value; the last one has no end.
    limit: str = key("ate", "")


class Gauge(Labelled):
    """A chart of each unit's value against its own limits."""

    value: str = key("valor")
    bands: Annotated[list[Band], Field(min_length=2)] = key("faixas")


class Indicator(Block):
    """A result that a report follows from period to period, and its target."""

    value: str = key("valor")
    least: Expression | None = key("meta_minima", None)
    most: Expression | None = key("meta_maxima", None)


class Component(Labelled):
    period: Period = key("periodo", "mensal")
    is_paid: YesNo = key("pago", True)
    # Paid from a fund of its own: its entries never land on another component's statement.
    has_own_account: YesNo = key("conta_propria", False)
    closing_months: Annotated[int, Field(ge=0, le=120)] = key("meses_apos_o_fim", 0)
    lines: list[Line] = key("linhas")
    summary: list[str] = key("resumo", [])
    panels: list[Panel] = key("quadros", [])
    provisional_from: Literal["emitido", "submetido"] = key("provisorio_com", "emitido")
    terms: dict[TermName, Term] = key("prazos", {})
    waterfall: Waterfall | None = key("cascata", None)


class ReportRule(Labelled):
    component: str = key("componente")
    starter: Literal["concessionaria", "verificador"] = key("iniciado_por", "concessionaria")
    guard: Expression | None = key("somente_se", None)
    parts: dict[str, Labelled] = key("partes", {})
    homologation_note: str = key("ao_homologar", "")
    terms: dict[TermName, Term] = key("prazos", {})
    gauges: list[Gauge] = key("graficos", [])
    indicators: list[Indicator] = key("indicadores", [])


class Rule(Block):
    condition: Expression = key("regra")
    text: str = key("texto")
    scope: str = key("por", CONTRACT)
    period: Period = key("periodo", "mensal")


class ReadingOption(Block):
    text: str = key("texto")
    formulas: dict[str, Expression] = key("formulas", {})
    defaults: dict[str, str] = key("padroes", {})
    steps: dict[str, Annotated[list[RoleName], Field(min_length=1)]] = key("etapas", {})


class Reading(Labelled):
    question: str = key("questao")
    affects: str = key("afeta", "")
    when: Expression | None = key("quando", None)
    options: Annotated[dict[str, ReadingOption], Field(min_length=1)] = key("opcoes")

    @property
    def default(self) -> str:
        return next(iter(self.options))


class Notice(Block):
    when: Expression = key("quando")
    text: str = key("texto")


class PaymentRule(Block):
    certificates: list[str] = key("certidoes", [])
    # Those of the certificates that prove one month's dues, and have no validity.
    monthly_proofs: list[str] = key("comprovantes_mensais", [])
    negative_balance: Literal["compensar", "restituir"] = key("saldo_negativo", "compensar")
    invoice_tolerance: Annotated[int, Field(ge=0, le=365)] | None = key(
        "tolerancia_da_fatura", None
    )
    fine: Number | None = key("multa_por_atraso", None)
    correction_index: str = key("indice_de_correcao", "IPCA")
    is_divisible: YesNo = key("divisivel", True)
    review_threshold: Annotated[int, Field(ge=1, le=999)] | None = key(
        "conflitos_para_revisao", None
    )


class WorkedExample(Labelled):
    """Keys are `NAME`, with an optional `[unit]` and `@mm/aaaa`; see `contracts.engine.examples`."""

    month: Month = key("mes")
    component: str = key("componente", "")
    # By group: the names of its units, in place of the mechanism's own.
    units: dict[str, list[str]] = key("unidades", {})
    given: dict[str, str] = key("dados", {})
    rounding: Literal["usual", "abnt", "truncar"] = key("arredondamento", "usual")
    total: Annotated[Fraction, PlainValidator(lambda raw: parse_money(_text(raw)))] = key("total")
    results: dict[str, str] = key("resultados", {})


class Declaration(Block):
    format: Literal["1"] = key("formato")
    name: str = key("nome")
    title: str = key("titulo")
    annex: str = key("anexo", "")
    period_anchor: str = key("inicio_dos_periodos", "")
    parameters: dict[str, Parameter] = key("parametros", {})
    groups: dict[str, Group] = key("grupos", {})
    attributes: dict[str, Attribute] = key("atributos", {})
    measurements: dict[str, Measurement] = key("medicoes", {})
    lists: dict[str, RecordList] = key("registros", {})
    working_hours: dict[str, WorkingHours] = key("expedientes", {})
    tables: dict[str, Table] = key("tabelas", {})
    formulas: dict[str, Formula] = key("formulas")
    components: Annotated[dict[str, Component], Field(min_length=1)] = key("componentes")
    reports: dict[Period, ReportRule] = key("relatorios", {})
    rules: list[Rule] = key("validacoes", [])
    alerts: list[Rule] = key("alertas", [])
    readjustment: ReadjustmentRule | None = key("reajuste", None)
    payment: PaymentRule = key("pagamento", PaymentRule.model_validate({}))
    readings: dict[str, Reading] = key("leituras", {})
    notices: list[Notice] = key("avisos", [])
    terms: dict[TermName, Term] = key("prazos", {})
    examples: Annotated[list[WorkedExample], Field(max_length=20)] = key("exemplos", [])

    @cached_property
    def index_rules(self) -> dict[str, IndexRule]:
        """By each parameter that is readjusted."""
        general = self.readjustment
        own = {name: p.readjustment for name, p in self.parameters.items() if p.readjustment}
        return {**(dict.fromkeys(general.parameters, general) if general else {}), **own}

    @field_validator("lists")
    @classmethod
    def _bound(cls, lists: dict[str, RecordList], info: ValidationInfo) -> dict[str, RecordList]:
        return {name: each.bound(name, info.context or {}) for name, each in lists.items()}
