"""What a calculation is given: the contract's values, measurements, units and their data."""

from contextlib import suppress
from typing import Any

from django import forms

from builder.data import Data, declared_names, free_name, name_from, section
from builder.forms.base import KINDS, PERIODS, EntryForm, LineField, SymbolForm, choice
from builder.pasted import units_table, unknown_columns
from configuration.changes import stored_value
from contracts.engine import values
from contracts.engine.check import RESERVED_NAMES
from contracts.engine.document import Path
from contracts.engine.memo import SUPPLIERS
from contracts.engine.prose import Grid
from contracts.engine.schema import ANY_UNIT, CONTRACT
from contracts.engine.values import Kind
from contracts.forms import show_stored
from contracts.models import Fact
from portal.errors import RuleError
from portal.numbers import has_places
from portal.text import slug


def report_period(data: Data, period: str) -> None:
    """A measurement needs a report of its period, and a report shows a component."""
    components = data["componentes"]
    if all(each.get("periodo", "mensal") != period for each in components.values()):
        unpaid = {"rotulo": f"Avaliação {period}", "periodo": period, "pago": "não", "linhas": []}
        components[free_name(period, components)] = unpaid


def keep_decimals(parameter: Data) -> None:
    """A readjustment rounds to two places, which would cut a price such as 2,3456."""
    with suppress(ValueError):
        price: Any = values.read_typed(Kind.MONEY, parameter.get("padrao", ""))
        if places := next((n for n in range(2, 10) if has_places(price, n)), 2) - 2:
            parameter.setdefault("casas", str(places + 2))


class InputForm(SymbolForm):
    def add_kind(self, new: str) -> None:
        self.key("tipo", choice("Tipo", KINDS), "numero", new=new)

    def add_limits(self, *, rare: bool) -> None:
        hint = "O portal recusa o que ficar fora dos limites."
        self.key("minimo", LineField("Menor valor aceito", hint, short=True), rare=rare)
        self.key("maximo", LineField("Maior valor aceito", short=True), rare=rare)
        options = LineField("Respostas aceitas", "Para um texto. Separe com ponto e vírgula.")
        self.add(
            "opcoes",
            options,
            "; ".join(self.entry.get("opcoes", ())),
            rare="opcoes" not in self.entry,
        )
        self.key("nota", LineField("Orientação a quem preenche"), rare=True)
        optional = forms.BooleanField(label="Pode ficar em branco", required=False)
        self.key("opcional", optional, False, rare=True)

    def apply(self, data: Data) -> Data:
        entry = super().apply(data)
        kind = Kind(entry.get("tipo", "numero"))
        for name in ("minimo", "maximo"):
            if name in entry and kind.is_numeric and self.is_changed(name):
                try:
                    typed = values.read_typed(
                        Kind.NUMBER if kind is Kind.INTEGER and "," in entry[name] else kind,
                        entry[name],
                    )
                except ValueError as error:
                    raise RuleError(str(error), name) from None
                entry[name] = values.as_typed(kind, typed)
        if self.is_changed("opcoes"):
            entry.pop("opcoes", None)
            if options := [*filter(None, map(str.strip, self.cleaned_data["opcoes"].split(";")))]:
                entry["opcoes"] = options
        if ("padrao" in self.fields and self.is_changed("padrao") and "padrao" in entry) or (
            self.is_changed("tipo") and not kind.is_numeric
        ):
            entry.pop("exemplo", None)
        return entry


class ValueForm(InputForm):
    SECTION = "parametros"

    def build(self) -> None:
        self.add_names("Contraprestação mensal máxima", "CMM")
        self.add_kind("moeda")
        hint = "Como 1.250.000,00, 40% ou 15/03/2026. Em branco, é informado depois, no cadastro."
        recorded = stored_value(self.work.basis, Fact.Kind.PARAMETER, self.old_name)
        if recorded is not None and (symbol := self.work.adopted.symbols.get(self.old_name)):
            hint = (
                f"O cadastro já tem {show_stored(symbol, recorded)}, que prevalece sobre este "
                "campo. Para mudá-lo, use “Alterar os parâmetros”."
            )
        self.key("padrao", LineField("Valor", hint, short=True))
        self.add_clause()
        if self.old_name in self.declared.index_rules:
            self.key("casas", LineField("Casas decimais, após o reajuste", short=True), "2")
        self.add_limits(rare=True)

    def apply(self, data: Data) -> Data:
        entry = super().apply(data)
        if "casas" in self.fields and self.is_changed("padrao") and not self.is_changed("casas"):
            keep_decimals(entry)
        return entry


class MeasurementForm(InputForm):
    SECTION = "medicoes"

    def build(self) -> None:
        self.add_names("Taxa de ocupação", "OCUPACAO")
        self.add_kind("numero")
        if self.declared.groups:
            self.key("por", choice("Quantos valores", self.scopes()), CONTRACT)
        main = self.declared.components[self.work.mechanism.main_component]
        self.key("periodo", choice("Frequência", PERIODS), "mensal", new=main.period)
        self.key("informante", choice("Quem informa", SUPPLIERS), "concessionaria")
        self.add_clause()
        self.add_limits(rare=False)

    def apply(self, data: Data) -> Data:
        entry = super().apply(data)
        if self.is_changed("periodo"):
            report_period(data, self.cleaned_data["periodo"])
        return entry


class AttributeForm(InputForm):
    SECTION = "atributos"

    def build(self) -> None:
        self.add_names("Peso da unidade", "PESO")
        self.add_kind("numero")
        if len(self.declared.groups) > 1:
            self.key("por", choice("De quais unidades", self.scopes(contract=False)), ANY_UNIT)
        hint = "O de cada unidade vai na lista das unidades, ou depois, no cadastro."
        self.key("padrao", LineField("Valor para a unidade que não tiver o seu", hint, short=True))
        self.add_clause()
        self.add_limits(rare=True)


class GroupForm(EntryForm):
    SECTION = "grupos"
    PREVIEW_AFTER = "unidades"

    def build(self) -> None:
        self.add_label("Exemplo: Escolas.", "Nome, no plural")
        self.key("singular", LineField("Nome, no singular", "Exemplo: Escola."))
        self.add_clause()
        units = forms.CharField(
            label="Unidades",
            required=False,
            strip=False,
            help_text=(
                "Um nome por linha. Para trazer os dados de cada uma, como o peso, cole da planilha, com o "
                "cabeçalho. Em branco, elas são incluídas depois, no cadastro."
            ),
            widget=forms.Textarea(attrs={"class": "code", "rows": 8, "wrap": "off"}),
        )
        self.key("unidades", units)

    def written(self, name: str) -> Any:
        return self.table if name == "unidades" else super().written(name)

    def apply(self, data: Data) -> Data:
        labels = {own: each.label for own, each in self.declared.attributes.items()}
        titles = self.cleaned_data["rotulo"], self.cleaned_data["singular"]
        new: dict[str, Data] = {}
        try:
            if self.is_changed("unidades"):
                text = self.cleaned_data["unidades"]
                for label, kind in unknown_columns(text, labels).items():
                    name = name_from(label, {*declared_names(data), *new, *RESERVED_NAMES})
                    new[name], labels[name] = {"rotulo": label, "tipo": kind.value}, label
                self.table = units_table(text, labels, titles)
        except ValueError as error:
            raise RuleError(str(error), "unidades") from None
        entry = super().apply(data)
        for name, attribute in new.items():
            section(data, "atributos", {})[name] = attribute | {"por": str(self.target[1])}
        return entry

    def place(self, data: Data) -> Path:
        words = slug(self.cleaned_data["singular"] or self.cleaned_data["rotulo"])
        name = words.replace("-", "_") if words[:1].isalpha() else "grupo"
        groups = section(data, self.SECTION, {})
        name = free_name(name, {*groups, CONTRACT, ANY_UNIT})
        groups[name] = {}
        return (self.SECTION, name)

    def preview(self) -> dict[str, Any]:
        assert self.result
        group = str(self.target[1])
        units = [unit for unit in self.result.units.values() if unit.group == group]
        declared = self.result.declaration.attributes
        given = [name for name in declared if any(name in unit.attributes for unit in units)]
        rows = (
            (unit.label, *(values.show(declared[n].kind, unit.attributes.get(n)) for n in given))
            for unit in units
        )
        grid = Grid(("Unidade", *(declared[name].label for name in given)), tuple(rows))
        return {"grid": grid, "remark": f"Nas fórmulas, some-as com SOMA({group}; …)."}
