"""The mechanism's title, its statements and their lines."""

from django import forms

from builder.data import Data, at, free_name
from builder.forms.base import PERIODS, Choices, EntryForm, LineField, choice, ticks
from contracts.engine.check import fits
from contracts.engine.document import Path
from contracts.engine.mechanism import Mechanism, scope_of
from contracts.engine.schema import CONTRACT, PERIOD_MONTHS
from contracts.engine.syntax import Name
from contracts.engine.values import Kind
from portal.text import slug


def _showable(mechanism: Mechanism, scope: str, period: str) -> Choices:
    return {
        name: f"{symbol.label} ({name})"
        for name, symbol in mechanism.symbols.items()
        if fits(mechanism, Name(name), scope, PERIOD_MONTHS[period])
        and (scope_of(symbol) == CONTRACT) == (scope == CONTRACT)
        and symbol.kind is not Kind.TABLE
    }


class TitleForm(EntryForm):
    IS_REMOVABLE = False

    @classmethod
    def paths(cls, data: Data) -> list[Path]:
        return [()]

    def build(self) -> None:
        self.key("titulo", LineField("Título", "Sai nos demonstrativos.", required=True))
        self.key("anexo", LineField("Anexo do contrato em que está o mecanismo"))
        months = {n: p.label for n, p in self.declared.parameters.items() if p.kind is Kind.MONTH}
        hint = "Para outro mês, inclua antes um valor do contrato do tipo “Mês”."
        label = "Os bimestres, trimestres, semestres e anos contam a partir de"
        field = choice(label, {"": "Janeiro"} | months, hint, required=False)
        self.key("inicio_dos_periodos", field, rare=True)


class StatementForm(EntryForm):
    SECTION = "componentes"

    def build(self) -> None:
        self.add_label("Exemplo: Contraprestação mensal.")
        self.key("periodo", choice("Frequência", PERIODS), "mensal")
        self.add_clause()
        if shown := _showable(self.work.mechanism, CONTRACT, self.entry.get("periodo", "mensal")):
            self.key("resumo", ticks("Valores que aparecem acima do total", shown), [])
        own = forms.BooleanField(
            label="É pago de uma conta própria, como um aporte", required=False
        )
        self.key("conta_propria", own, False, rare=True)

    def place(self, data: Data) -> Path:
        words = slug(self.cleaned_data["rotulo"])[:30].strip("-")
        name = free_name(words if words[:1].isalpha() else "demonstrativo", data[self.SECTION])
        data[self.SECTION][name] = {}
        return (self.SECTION, name)

    def apply(self, data: Data) -> Data:
        entry = super().apply(data)
        entry.setdefault("linhas", [])
        return entry

    def remove(self, data: Data) -> None:
        del data[self.SECTION][self.target[1]]


class LineForm(EntryForm):
    """A line is made in its formula's form; this one says how it is shown."""

    @classmethod
    def paths(cls, data: Data) -> list[Path]:
        return [
            ("componentes", name, "linhas", index)
            for name, component in data["componentes"].items()
            for index in range(len(component["linhas"]))
        ]

    def build(self) -> None:
        formula = self.declared.formulas[self.entry["valor"]]
        subtracts = forms.BooleanField(label="É um desconto: subtrai do total", required=False)
        self.key("subtrai", subtracts, False)
        if formula.scope != CONTRACT:
            shown = _showable(self.work.mechanism, formula.scope, formula.period)
            shown.pop(self.entry["valor"], None)
            self.key("colunas", ticks("Colunas ao lado do valor de cada unidade", shown), [])
        count = len(at(self.work.data, self.target[:-1]))
        if count > 1:
            positions = {str(n): f"{n + 1}ª linha" for n in range(count)}
            self.add("posicao", choice("Posição", positions), str(self.target[-1]))

    def apply(self, data: Data) -> Data:
        entry = super().apply(data)
        if "posicao" in self.fields:
            lines = at(data, self.target[:-1])
            lines.insert(int(self.cleaned_data["posicao"]), lines.pop(int(self.target[-1])))
        return entry

    @property
    def entry_label(self) -> str:
        return self.declared.formulas[self.entry["valor"]].label
