"""Formulas and the rules that a report must meet."""

import json
import re
from contextlib import suppress
from copy import deepcopy
from typing import Any

from django import forms

from builder.data import Data, declared_names, free_name, name_from, section
from builder.forms.base import KINDS, PERIODS, EntryForm, LineField, SymbolForm, choice
from builder.forms.inputs import report_period
from builder.waiting import waiting_warnings
from contracts.engine import syntax
from contracts.engine.check import fits
from contracts.engine.cycles import NEEDS_A_START
from contracts.engine.errors import EngineError, FormulaError, MechanismError
from contracts.engine.loader import load_mechanism
from contracts.engine.mechanism import Mechanism
from contracts.engine.schema import ANY_UNIT, CONTRACT, GROUP, PERIOD_MONTHS
from contracts.engine.typecheck import kind_of
from contracts.engine.values import Kind
from contracts.engine.wording import in_words
from portal.dates import format_date
from portal.text import lower_first, one_line, slug, suggestion, unaccent

AUTOMATIC = {"": "O portal deduz da fórmula"}
MAX_NEW_NAMES = 12
_SIGNS = str.maketrans("×·÷−–“”[]{}", '**/--""()()')


class FormulaField(forms.CharField):
    """Takes a formula as an annex prints it, with × and with names in any case."""

    def __init__(self, label: str, help_text: str, mechanism: Mechanism, **more: Any) -> None:
        attrs = {"class": "formula", "rows": 3, "spellcheck": "false", "autocomplete": "off"}
        super().__init__(label=label, help_text=help_text, widget=forms.Textarea(attrs), **more)
        self.mechanism = mechanism

    def to_python(self, value: Any) -> str:
        text = one_line(super().to_python(value) or "").removeprefix("=").strip()
        return re.sub(r'"[^"]*"|“[^"”]*”|[^\W\d]\w*|(?<=[0-9]) %|\S', self._tidy, text)

    def validate(self, value: str) -> None:
        super().validate(value)
        if found := re.search(r"\b(M(?:AX|IN)(?:IMO)?)\([0-9]+,[0-9]+%?\)", value):
            raise forms.ValidationError(f"Em {found[0]}, separe os valores com ponto e vírgula.")

    def _tidy(self, found: re.Match[str]) -> str:
        word, groups = found[0], (ANY_UNIT, *self.mechanism.declaration.groups)
        if word[0] in '"“':
            return f'"{word[1:-1]}"' if len(word) > 1 else '"'
        if not word[0].isalpha():
            return {"≥": ">=", "≤": "<=", "≠": "<>", " %": "%"}.get(word, word.translate(_SIGNS))
        plain = unaccent(word)
        if word in groups or (word == "x" and "X" not in self.mechanism.symbols):
            return word if word in groups else "*"
        by_label = {
            slug(text): name
            for name, g in self.mechanism.declaration.groups.items()
            for text in (g.label, name)
        }
        starts_a_sum = found.string[found.end() :].lstrip()[:1] in (";", ")")
        group = (by_label | {ANY_UNIT: ANY_UNIT, "unidades": ANY_UNIT}).get(slug(plain))
        is_group = starts_a_sum and plain.upper() not in self.mechanism.symbols
        return group if group and is_group else plain.upper()


def probe_of(data: Data) -> Mechanism:
    return load_mechanism(json.dumps(data, ensure_ascii=False))


def fitting_scope(mechanism: Mechanism, tree: syntax.Node, period: str) -> str:
    """The contract's, unless the formula reads a unit's value."""
    groups = list(mechanism.declaration.groups)
    fitting = [s for s in (CONTRACT, *groups) if fits(mechanism, tree, s, PERIOD_MONTHS[period])]
    if not fitting:
        return ANY_UNIT if groups else CONTRACT  # So that the check names the real fault.
    return fitting[0] if fitting[0] == CONTRACT or len(fitting) == 1 else ANY_UNIT


class FormulaForm(SymbolForm):
    SECTION = "formulas"
    PREVIEW_AFTER = "formula"

    def build(self) -> None:
        mechanism = self.work.mechanism
        self.add_names("Fator de desempenho", "FD")
        hint = (
            "Como no Excel: CMM * (60% + 40% * FD), SE(NOTA >= 7; 100%; 90%) ou "
            "PROCURAR(FAIXAS; NOTA). Comece a digitar para ver as siglas e as funções."
        )
        self.key("formula", FormulaField("Fórmula", hint, mechanism))
        self.new_names = self._unknown_names()
        for name in self.new_names:
            self._ask_about(name)
        self.add(
            "linha", choice("No demonstrativo", self._placings(), required=False), self._placing()
        )
        self.add_clause()
        automatic = AUTOMATIC if self.path is None else {}
        self.key(
            "tipo",
            choice("Tipo do resultado", automatic | KINDS, required=False),
            "numero",
            new="",
            rare=self.path is None,
        )
        if self.declared.groups:
            scopes = automatic | self.scopes()
            self.key(
                "por",
                choice("Quantos valores", scopes, required=False),
                CONTRACT,
                new="",
                rare=self.path is None,
            )
        main = self.declared.components[mechanism.main_component]
        self.key("periodo", choice("Frequência", PERIODS), "mensal", new=main.period, rare=True)
        hint = "Fora dessa condição, o resultado é zero. Exemplo: ULTIMO_DIA() >= INICIO."
        guard = FormulaField("Só vale se", hint, mechanism, required=False)
        self.key("somente_se", guard, rare=True)

    def _unknown_names(self) -> list[str]:
        """Those typed that are neither declared nor where a table's or a group's name goes."""
        try:
            text = self.fields["formula"].to_python(self.data.get("formula", ""))
            tree = syntax.parse(text or "")
        except (FormulaError, forms.ValidationError):
            return []
        nodes = [node for _, node in syntax.walk(tree)]
        tables = [
            n.arguments[:1]
            for n in nodes
            if isinstance(n, syntax.Call) and n.function == "PROCURAR"
        ]
        own = unaccent(self.data.get("sigla", "")).strip().upper()
        taken = declared_names(self.work.data)
        known = {*taken, GROUP, own or name_from(self.data.get("rotulo", ""), taken)}
        known |= {name.partition(".")[2] for name in self.work.mechanism.fields}
        names = [n.name for n in nodes if isinstance(n, syntax.Name) and (n,) not in tables]
        return [n for n in dict.fromkeys(names) if n not in known and n.isupper()][:MAX_NEW_NAMES]

    def _ask_about(self, name: str) -> None:
        origins = {
            "": "Escolha…",
            "parametros": "Um valor fixo do contrato",
            "medicoes": "Uma medição, informada a cada período",
        }
        for group, each in self.declared.groups.items():
            origins[f"medicoes {group}"] = f"Uma medição de cada unidade: {each.label}"
            origins[f"atributos {group}"] = f"Um dado fixo de cada unidade: {each.label}"
        hint = suggestion(name, declared_names(self.work.data))
        message = (
            f"{name} ainda não existe.{hint} Diga o que é, para incluí-lo agora. "
            "Se é o resultado de outra fórmula, inclua essa fórmula primeiro."
        )
        self.add(
            f"novo:{name}",
            choice(f"O que é {name}?", origins, error_messages={"required": message}),
        )
        self.add(f"novo:{name}:rotulo", LineField(f"Nome de {name}, por extenso"))
        self.add(f"novo:{name}:tipo", choice(f"Tipo de {name}", KINDS, required=False))

    def _placings(self) -> dict[str, str]:
        found = {"": "Não é uma linha: é um passo da conta"}
        paid = self.work.mechanism.paid_components
        for name, component in paid.items():
            into, out_of = "no total a pagar", "do total a pagar"
            if len(paid) > 1:
                into, out_of = f"em “{component.label}”", f"de “{component.label}”"
            found[f"+{name}"] = f"É uma linha, e soma {into}"
            found[f"-{name}"] = f"É uma linha, e subtrai {out_of}"
        return found

    def _placing(self) -> str:
        return next(
            (
                f"{'-' if line.subtracts else '+'}{name}"
                for name, component in self.work.mechanism.paid_components.items()
                for line in component.lines
                if line.symbol == self.old_name
            ),
            "",
        )

    def apply(self, data: Data) -> Data:
        self._declare_new_names(data)
        before = deepcopy(data)
        entry = super().apply(data)
        if self.is_changed("linha"):
            self._place_line(data, entry)
        if self.path is None:
            before["formulas"][self.name] = {
                **entry,
                "formula": "0",
                "por": ANY_UNIT if "ANTERIOR" in entry["formula"] and "por" in entry else CONTRACT,
            }
            before["formulas"][self.name].pop("somente_se", None)
            with suppress(EngineError):
                self._deduce(probe_of(before), entry)
            entry["formula"] = entry.pop("formula")
        if "ANTERIOR" in entry["formula"] and "somente_se" not in entry:
            self._give_a_start(data, entry)
        return entry

    def _give_a_start(self, data: Data, entry: Data) -> None:
        """A balance that reads its own past begins, unless told otherwise, with the contract."""
        try:
            probe_of(data)
        except MechanismError as error:
            if any(NEEDS_A_START in fault.cause for fault in error.faults):
                name = free_name(f"INICIO_{self.name}", declared_names(data))
                section(data, "parametros", {})[name] = {
                    "rotulo": f"Início de {lower_first(entry['rotulo'])}",
                    "tipo": "data",
                    "padrao": format_date(self.work.basis.contract.first_month),
                }
                entry["somente_se"] = f"ULTIMO_DIA() >= {name}"

    def _declare_new_names(self, data: Data) -> None:
        for name in self.new_names:
            title, _, group = self.cleaned_data[f"novo:{name}"].partition(" ")
            entry = section(data, title, {})[name] = {
                "rotulo": self.cleaned_data[f"novo:{name}:rotulo"] or name,
                "tipo": self.cleaned_data[f"novo:{name}:tipo"] or "numero",
                **({"por": group} if group else {}),
            }
            if title == "medicoes" and (period := self.cleaned_data["periodo"]) != "mensal":
                entry["periodo"] = period
                report_period(data, period)

    def _deduce(self, probe: Mechanism, entry: Data) -> None:
        fields = {name: set(each.fields) for name, each in probe.declaration.lists.items()}
        tree = syntax.bind(syntax.parse(entry["formula"]), fields)
        period = entry.get("periodo", "mensal")
        if (
            not self.cleaned_data.get("por")
            and (scope := fitting_scope(probe, tree, period)) != CONTRACT
        ):
            entry["por"] = scope
        is_open = not self.cleaned_data["tipo"] and "tipo" not in entry
        if is_open and fits(probe, tree, entry.get("por", CONTRACT), PERIOD_MONTHS[period]):
            kind = kind_of(probe, tree) or Kind.NUMBER
            if kind is Kind.NUMBER and _gives_percentages(probe, tree):
                kind = Kind.PERCENT
            if kind is not Kind.NUMBER:
                entry["tipo"] = kind.value

    def _place_line(self, data: Data, entry: Data) -> None:
        old, new = self.initial["linha"], self.cleaned_data["linha"]
        if old and old[1:] != new[1:]:
            lines = data["componentes"][old[1:]]["linhas"]
            lines[:] = [line for line in lines if line["valor"] != self.name]
        if not new:
            return
        component = data["componentes"][new[1:]]
        line = next((each for each in component["linhas"] if each["valor"] == self.name), None)
        if line is None:
            component["linhas"].append(line := {"valor": self.name})
        line.pop("subtrai", None)
        line |= {"subtrai": "sim"} if new[0] == "-" else {}
        entry["tipo"] = "moeda"
        if "periodo" in component:
            entry["periodo"] = component["periodo"]

    def preview(self) -> dict[str, Any]:
        assert self.result
        tree = self.result.declaration.formulas[self.name].expression
        own = [w for w in self.result.warnings if f"formulas › {self.name} ›" in w]
        return {
            "value": self.sample.of(self.name),
            "example": self.sample.label,
            "remark": f"Lê-se: {in_words(self.result, tree)}.",
            "warnings": [
                *(warning.partition("): ")[2] for warning in own),
                *waiting_warnings(self.result, self.name),
            ],
        }


def _gives_percentages(mechanism: Mechanism, tree: syntax.Node) -> bool:
    if not (isinstance(tree, syntax.Call) and tree.function == "PROCURAR"):
        return False
    table = mechanism.lookups.get(syntax.render(tree.arguments[0]))
    return bool(table and table.text.rstrip().endswith("%"))


class RuleForm(EntryForm):
    SECTION = "validacoes"
    PREVIEW_AFTER = "regra"

    def build(self) -> None:
        hint = "Exemplo: ATENDIDOS <= RECEBIDOS."
        self.key("regra", FormulaField("O que deve ser verdade", hint, self.work.mechanism))
        hint = "Exemplo: há mais chamados atendidos do que recebidos."
        self.key("texto", LineField("Mensagem, quando não for", hint, required=True))
        self.key("periodo", choice("Frequência", PERIODS), "mensal", rare=True)

    def apply(self, data: Data) -> Data:
        entry = super().apply(data)
        if self.is_changed("regra"):
            with suppress(FormulaError):
                tree, period = syntax.parse(entry["regra"]), self.cleaned_data["periodo"]
                if (scope := fitting_scope(self.work.mechanism, tree, period)) != entry.get(
                    "por", CONTRACT
                ):
                    entry["por"] = scope
        return entry

    @property
    def entry_label(self) -> str:
        return str(getattr(self, "cleaned_data", {}).get("texto") or self.entry.get("texto", ""))

    def preview(self) -> dict[str, Any]:
        assert self.result
        rule = self.result.declaration.rules[int(self.target[1])]
        return {"remark": f"Lê-se: {in_words(self.result, rule.condition)}."}
