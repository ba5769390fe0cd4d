"""Terms and readjustment rules."""

from typing import Any

from django import forms

from builder.data import Data, at, declared_names, drop, free_name, section
from builder.forms.base import EntryForm, LineField, choice, ticks
from builder.forms.inputs import keep_decimals
from configuration.changes import shown_month
from contracts.engine.document import Path
from contracts.engine.termplaces import DEFAULTS, FIXED_DUE, TERM_LABELS
from contracts.engine.values import Kind, read_typed
from contracts.selectors import calendar_of
from contracts.terms import Term, term_for
from portal.dates import format_date, format_period, last_day
from portal.errors import RuleError
from portal.text import slug

COUNTS = {
    "dias": "Tantos dias corridos",
    "dias uteis": "Tantos dias úteis",
    "dia": "Em um dia do mês, como o dia 20",
    "dia uteis": "Em um dia útil do mês, como o 5º ou o último",
}
EXPLAINED = {
    FIXED_DUE: "É a data do pagamento, se a fatura e as certidões chegarem até ela. Depois dela, "
    "vale o prazo de pagamento, contado do recebimento.",
    "pagamento": "Ele conta do dia em que a fatura chega. Para uma data que só depende do mês de "
    "serviço, escolha a etapa “Vencimento em data fixa”.",
}
MONTHS_LATER = {"0": "Nenhum", "1": "Um: no mês seguinte", **{str(n): str(n) for n in range(2, 7)}}


class TermForm(EntryForm):
    SECTION = "prazos"
    PREVIEW_AFTER = "meses_depois"

    @classmethod
    def paths(cls, data: Data) -> list[Path]:
        places: list[Path] = [()]
        places += [
            (title, name) for title in ("relatorios", "componentes") for name in data.get(title, ())
        ]
        return [
            (*place, "prazos", name)
            for place in places
            for name in at(data, (*place, "prazos")) or ()
        ]

    def build(self) -> None:
        if self.path is None:
            free = {
                name: label
                + (
                    f" (sem esta regra: {Term(*DEFAULTS[name][1:], '').length})"
                    if name in DEFAULTS
                    else ""
                )
                for name, label in ({FIXED_DUE: ""} | TERM_LABELS).items()
                if name not in self.declared.terms
            }
            self.add("etapa", choice("Etapa", free))
        key = "dia" if "dia" in self.entry else "dias"
        is_business = read_typed(Kind.YES_NO, self.entry.get("uteis", "não"))
        self.add(
            "contagem", choice("Como se conta", COUNTS), f"{key} uteis" if is_business else key
        )
        number = LineField(
            "Quantos dias, ou qual dia", "Um número, ou “último”.", short=True, required=True
        )
        self.add("numero", number, self.entry.get(key, ""))
        hint = "Para “até o dia 20 do mês seguinte”, escolha um."
        self.key("meses_depois", choice("Meses depois", MONTHS_LATER, hint), "0")
        self.add_clause()

    def clean_numero(self) -> str:
        text: str = self.cleaned_data["numero"].rstrip("º°")
        is_day = self.cleaned_data.get("contagem", "").split()[:1] == ["dia"]
        most = 31 if is_day else 3650
        if not (
            (text.isdecimal() and len(text) < 5 and 1 <= int(text) <= most)
            or (is_day and slug(text) == "ultimo")
        ):
            raise forms.ValidationError(
                f"Escreva um número de 1 a {most}{', ou “último”' * is_day}."
            )
        return text

    def place(self, data: Data) -> Path:
        section(data, self.SECTION, {})[self.cleaned_data["etapa"]] = {}
        return (self.SECTION, self.cleaned_data["etapa"])

    def apply(self, data: Data) -> Data:
        entry = super().apply(data)
        key, _, business = self.cleaned_data["contagem"].partition(" ")
        if self.is_changed("contagem"):
            for old in {"dia", "dias", "uteis"} - {key}:
                entry.pop(old, None)
        entry[key] = self.cleaned_data["numero"]
        if business:
            entry.setdefault("uteis", "sim")
        return entry

    @property
    def entry_label(self) -> str:
        return TERM_LABELS[str(self.target[-1])] if self.target else ""

    def preview(self) -> dict[str, Any]:
        assert self.result
        name, within = str(self.target[-1]), str(self.target[1]) if len(self.target) > 2 else ""
        contract = self.work.basis.contract
        term = term_for(contract, self.result, name, within=within)
        said = [f"Neste contrato, o prazo fica assim: {term}."]
        if name in (FIXED_DUE, "fatura", "submissao"):
            month = shown_month(self.work.basis)
            day = term.end(calendar_of(contract), last_day(month, 1 + term.months_later))
            said.append(f"Para {format_period(month)}, vence em {format_date(day)}.")
        return {"remark": " ".join([*said, EXPLAINED.get(name, "")])}


class ReadjustmentForm(EntryForm):
    """The first rule is the general one. Each further rule is one value's own."""

    NEW_DATE = "nova"

    @classmethod
    def paths(cls, data: Data) -> list[Path]:
        places: list[Path] = [(), *(("parametros", name) for name in data.get("parametros", ()))]
        return [(*place, "reajuste") for place in places if at(data, (*place, "reajuste"))]

    def build(self) -> None:
        parameters, general = self.declared.parameters, self.declared.readjustment
        self.is_general = self.path == ("reajuste",) if self.path else general is None
        amounts = {
            name: p.label
            for name, p in parameters.items()
            if p.kind is Kind.MONEY and not p.readjustment
        }
        if self.is_general:
            self.key("parametros", ticks("Valores reajustados", amounts, required=True), [])
        elif self.path is None:
            hint = "Se ele segue a primeira regra, deixa de segui-la."
            amounts = dict(sorted(amounts.items(), key=lambda a: a[0] in self.declared.index_rules))
            self.add("valor", choice("Valor que tem regra própria", amounts, hint))
        hint = "Um índice, como IPCA, ou uma cesta, como IPCA 70%; INCC 30%."
        self.key("indice", LineField("Índice", hint, required=True), "IPCA")
        dates = {n: p.label for n, p in parameters.items() if p.kind is Kind.DATE}
        dates[self.NEW_DATE] = "Uma nova data, que se informa no cadastro"
        self.key(
            "data_base", choice("Data-base", dates, "O reajuste se dá a cada aniversário dela.")
        )
        starts = {
            "mes_seguinte": "No mês seguinte ao do aniversário",
            "mes_do_aniversario": "No próprio mês do aniversário",
        }
        self.key("vigencia", choice("O novo valor começa", starts), "mes_seguinte")
        hint = "Com 1, um aniversário em março usa o índice de fevereiro."
        self.key("defasagem", LineField("Defasagem do índice, em meses", hint, short=True), "1")
        self.add_clause()
        hint = "Com 80%, uma inflação de 5% reajusta 4%."
        self.key(
            "repasse",
            LineField("Parte da variação que é repassada", hint, short=True),
            "100%",
            rare=True,
        )
        hint = "Com 30%, só os outros 70% do valor inicial acompanham o índice."
        self.key(
            "parte_fixa",
            LineField("Parte do valor que não se reajusta", hint, short=True),
            "0%",
            rare=True,
        )

    def _followers(self, data: Data) -> list[str]:
        rule = at(data, self.target) or {}
        return list(rule.get("parametros", ())) if self.is_general else [str(self.target[1])]

    def place(self, data: Data) -> Path:
        if self.is_general:
            section(data, "reajuste", {})
            return ("reajuste",)
        name, followers = self.cleaned_data["valor"], data["reajuste"]["parametros"]
        if followers == [name]:
            raise RuleError("Ele é o único valor da primeira regra: altere essa regra.", "valor")
        followers[:] = [each for each in followers if each != name]
        data["parametros"][name]["reajuste"] = {}
        return ("parametros", name, "reajuste")

    def apply(self, data: Data) -> Data:
        before = self._followers(data) if self.path else []
        entry = super().apply(data)
        if entry["data_base"] == self.NEW_DATE:
            entry["data_base"] = name = free_name("DATA_BASE", declared_names(data))
            labels = ", ".join(data["parametros"][each]["rotulo"] for each in self._followers(data))
            label = "Data-base do reajuste" + ("" if self.is_general else f": {labels}")
            data["parametros"][name] = {"rotulo": label, "tipo": "data"}
        after = self._followers(data)
        for name in set(before) - set(after):
            data["parametros"][name].pop("casas", None)
        for name in set(after) - set(before):
            keep_decimals(data["parametros"][name])
        return entry

    def remove(self, data: Data) -> None:
        for name in self._followers(data):
            data["parametros"][name].pop("casas", None)
        drop(data, self.target)

    @property
    def entry_label(self) -> str:
        return str(
            getattr(self, "cleaned_data", {}).get("indice") or self.entry.get("indice", "IPCA")
        )
