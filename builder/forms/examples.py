"""A worked example: the annex's figures, and the result that it prints."""

from contextlib import suppress
from typing import Any

from django import forms

from builder.data import Data
from builder.forms.base import EntryForm, LineField, choice
from builder.forms.formulas import probe_of
from configuration.changes import shown_month
from contracts.engine import values
from contracts.engine.errors import EngineError
from contracts.engine.examples import example_units, read_key, run_example
from contracts.engine.mechanism import Mechanism, Unit, scope_of, span_of
from contracts.engine.schema import CONTRACT, Attribute, Input
from contracts.engine.syntax import Call, Name, render, walk
from contracts.engine.values import Kind
from contracts.engine.working import present_working
from contracts.forms import SymbolField
from portal import dates
from portal.errors import RuleError
from portal.text import one_line

# With more units than this, one field serves them all.
MAX_UNIT_FIELDS = 6
REPEATED = (
    "A conta lê outros períodos, e neles valem as mesmas medições. Para um valor diferente, "
    "use “Outros dados”, em “Mais opções”."
)
ROUNDINGS = {
    "usual": "Meio centavo sobe",
    "abnt": "ABNT NBR 5891",
    "truncar": "As frações de centavo são desprezadas",
}


class DatumField(SymbolField):
    """Gives the value as a person writes it, which is how the file holds it."""

    def validate(self, value: Any) -> None:
        """Only the calculation knows whether this example reads it."""

    def parse(self, text: str) -> str:
        kind = self.symbol.kind
        value = values.read_stored(kind, super().parse(text))
        return values.as_typed(kind, value) if kind is Kind.DATE else text


class PairsField(forms.CharField):
    def __init__(self, label: str, help_text: str) -> None:
        widget = forms.Textarea(attrs={"rows": 3, "class": "code"})
        super().__init__(label=label, help_text=help_text, required=False, widget=widget)

    def prepare_value(self, value: Any) -> Any:
        is_read = isinstance(value, dict)
        return "\n".join(f"{key} = {text}" for key, text in value.items()) if is_read else value

    def clean(self, value: Any) -> dict[str, str]:
        pairs: dict[str, str] = {}
        for number, line in enumerate(super().clean(value).splitlines(), start=1):
            key, _, text = (one_line(part) for part in line.partition("="))
            if (line.strip() and not (key and text)) or key in pairs:
                raise forms.ValidationError(
                    f"Linha {number}: escreva SIGLA = valor, uma vez para cada sigla."
                )
            pairs |= {key: text} if key else {}
        return pairs


def _balances(mechanism: Mechanism) -> list[str]:
    """The carried formulas whose earlier value is read."""
    trees = (mechanism.declaration.formulas[name].expression for name in sorted(mechanism.carried))
    calls = (node for tree in trees for _, node in walk(tree) if isinstance(node, Call))
    read = (render(call.arguments[0]) for call in calls if call.function == "ANTERIOR")
    return [name for name in dict.fromkeys(read) if name in mechanism.carried]


class ExampleForm(EntryForm):
    SECTION = "exemplos"
    PREVIEW_AFTER = "total"

    def build(self) -> None:
        mechanism = self.work.mechanism.under({})
        self.add_label("Exemplo: Exemplo do item 5.4.")
        month = f"{shown_month(self.work.basis):%m/%Y}"
        self.key(
            "mes",
            LineField("Mês do exemplo", "Como 03/2026.", short=True, required=True),
            new=month,
        )
        labels = {name: each.label for name, each in mechanism.paid_components.items()}
        if len(labels) > 1:
            self.key("componente", choice("Demonstrativo", labels), mechanism.main_component)
        self.named = self._ask_units()
        self.given: dict[str, str] = self.entry.get("dados", {})
        self.asked: list[str] = []
        with suppress(EngineError):
            self._ask_data(example_units(mechanism, self.named))
        self.balances = _balances(mechanism)
        for name in self.balances:
            label = f"{mechanism.symbols[name].label}, ao fim do período anterior"
            key = self._key_before(name, self.initial["mes"])
            field = DatumField(
                mechanism.symbols[name],
                label=label,
                required=False,
                help_text="Em branco, é calculado desde o começo, com os mesmos dados em todos os meses.",
            )
            self.add(f"anterior:{name}", field, self.given.get(key, "" if self.path else "0"))
        hint = "Em reais, como está no anexo. Em branco, fica guardado o que o portal calcular."
        self.key("total", LineField("Total a pagar esperado", hint, short=True))
        self.add_clause()
        shown = {*self.asked, *(self._key_before(n, self.initial["mes"]) for n in self.balances)}
        others = {key: text for key, text in self.given.items() if key not in shown}
        hint = (
            "Um por linha. De uma unidade: NOTA[Norte] = 7. De outro mês: NOTA@01/2026 = 8. "
            "No lugar de uma fórmula: FD = 95%."
        )
        self.add("outros", PairsField("Outros dados", hint), others, rare=not others)
        hint = "Os que o anexo mostra, um por linha, como FD = 95%. Também são conferidos."
        self.key("resultados", PairsField("Resultados intermediários", hint), {}, rare=True)
        self.key("arredondamento", choice("Arredondamento", ROUNDINGS), "usual", rare=True)

    def _key_before(self, name: str, month: str) -> str:
        span = span_of(self.work.mechanism.symbols[name])
        return f"{name}@{dates.add_months(dates.parse_sheet_month(month), -span):%m/%Y}"

    def _ask_units(self) -> dict[str, list[str]]:
        named: dict[str, list[str]] = dict(self.entry.get("unidades", {}))
        listed = {unit.group for unit in self.work.mechanism.units.values()}
        for name, group in self.declared.groups.items():
            if name in listed and name not in named:
                continue
            hint = (
                "Separe os nomes com ponto e vírgula, e clique em Conferir. Em branco, há uma só."
            )
            field = f"unidades:{name}"
            self.add(
                field, LineField(f"{group.label} do exemplo", hint), "; ".join(named.get(name, ()))
            )
            typed = one_line(self.data.get(field, self.initial[field]))
            named[name] = [*dict.fromkeys(filter(None, map(str.strip, typed.split(";"))))]
        return {name: units for name, units in named.items() if units}

    def _ask_data(self, units: dict[str, Unit]) -> None:
        mechanism = self.work.mechanism.under({})
        needed = mechanism.names_behind(map(Name, mechanism.line_symbols))
        needed.add(self.declared.period_anchor)
        stored = {}
        for key in self.given:
            with suppress(ValueError):
                stored[read_key(mechanism, units, key)] = key
        for name, symbol in mechanism.symbols.items():
            if name not in needed or not isinstance(symbol, Input) or symbol.kind is Kind.TABLE:
                continue
            own = [unit for unit in units.values() if unit.belongs_to(scope_of(symbol))]
            if isinstance(symbol, Attribute) and all(name in unit.attributes for unit in own):
                continue
            if name in self.given or not 1 < len(own) <= MAX_UNIT_FIELDS:
                every = (
                    ""
                    if scope_of(symbol) == CONTRACT or len(own) == 1
                    else ", em todas as unidades"
                )
                self._ask(name, symbol, every)
                continue
            for unit in own:
                key = stored.get(values.Ref(name, unit.id), f"{name}[{unit.label}]")
                self._ask(key, symbol, f", {unit.label}")

    def _ask(self, key: str, symbol: Input, suffix: str) -> None:
        shown = self.given.get(key, "" if self.path else symbol.default or "")
        field = DatumField(
            symbol,
            label=symbol.label + suffix,
            required=not symbol.optional and symbol.default_value() is None,
            help_text=symbol.note,
        )
        if symbol.kind is Kind.DATE:
            field.widget = forms.TextInput(attrs={"class": "short", "placeholder": "dd/mm/aaaa"})
        self.asked.append(key)
        self.add(f"dado:{key}", field, shown)

    def clean_mes(self) -> str:
        try:
            dates.parse_sheet_month(self.cleaned_data["mes"])
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None
        return str(self.cleaned_data["mes"])

    def apply(self, data: Data) -> Data:
        entry = super().apply(data)
        typed = {key: text for key in self.asked if (text := self.cleaned_data[f"dado:{key}"])}
        for name in self.balances:
            if text := self.cleaned_data[f"anterior:{name}"]:
                typed[self._key_before(name, self.cleaned_data["mes"])] = text
        typed |= self.cleaned_data["outros"]
        given = {key: typed[key] for key in (*self.given, *typed) if key in typed}
        for key, block in (("unidades", self.named), ("dados", given)):
            entry[key] = block
            if not block:
                del entry[key]
        is_open = "total" not in entry
        entry["total"] = entry.pop("total", "0") if self.path is None or is_open else entry["total"]
        with suppress(EngineError):  # Loading it whole names the field.
            probe = probe_of(data)
            run = run_example(probe, probe.declaration.examples[int(self.target[1])])
            if not run.statement:
                raise RuleError(run.error)
            if is_open:
                entry["total"] = values.as_typed(Kind.MONEY, run.statement.total)
        return entry

    def preview(self) -> dict[str, Any]:
        assert self.result
        run = run_example(self.result, self.result.declaration.examples[int(self.target[1])])
        assert run.statement
        is_typed = bool(self.cleaned_data["total"])
        working = present_working(run.statement)
        repeats = any(s.period and s.name in self.declared.measurements for s in working.inputs)
        return {
            "remark": repeats and REPEATED,
            "comparisons": run.comparisons[not is_typed :],
            "working": working,
        }
