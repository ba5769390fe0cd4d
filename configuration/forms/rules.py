"""Forms for the terms and options of a contract."""

from typing import Any

from django import forms

from configuration.forms.readjustment import INDEX_NAME, RateField
from contracts.engine.mechanism import Mechanism
from contracts.engine.schema import LAST_DAY_OF_MONTH
from contracts.engine.termplaces import FIXED_DUE, MONTHLY_TERMS, TERM_LABELS, day_in_month
from contracts.models import Contract
from contracts.options import options_of
from contracts.roles import Role
from contracts.terms import Term, listed_terms
from portal.forms import ActionForm, ParsedField, text_area
from portal.numbers import decimal_text, format_percent
from portal.text import slug

LAST = "último"


class SettingsForm(ActionForm):
    seen = forms.CharField(widget=forms.HiddenInput)

    def changed_lines(self) -> list[str]:
        def shown(name: str) -> str:
            value = self[name].data
            labels = dict(getattr(self.fields[name], "choices", ()))
            if isinstance(value, bool):
                return "sim" if value else "não"
            parts = value if isinstance(value, list) else str(value or "").splitlines()
            return ", ".join(str(labels.get(part, part)) for part in parts) or "nenhum"

        return [
            f"{self.fields[name].label}: {shown(name)}"
            for name in self.changed_data
            if not self[name].is_hidden
        ]


class DaysField(ParsedField):
    """A number of days, or a day of the month."""

    widget = forms.TextInput(attrs={"class": "short"})

    def parse(self, text: str) -> int | str:
        if slug(text) == "ultimo":
            return LAST
        if not (text.isascii() and text.isdecimal() and 1 <= int(text[:5]) <= 3650):
            raise ValueError(f"Use um número de 1 a 3650, ou “{LAST}” para o último dia do mês.")
        return int(text)


class TermsForm(SettingsForm):
    headings = ("Dias", "Só dias úteis", "Contagem")

    def __init__(self, *args: Any, contract: Contract, mechanism: Mechanism, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.contract = contract
        self.terms: dict[str, tuple[str, Term | None]] = {**listed_terms(contract, mechanism)}
        self.terms.setdefault(FIXED_DUE, (TERM_LABELS[FIXED_DUE], None))
        self.rows = []
        for key, (label, term) in self.terms.items():
            is_needed = key != FIXED_DUE or key in mechanism.declaration.terms
            fields = self._fields(key, label, term or Term(0, False, ""), is_needed=is_needed)
            for field in fields.values():
                field.widget.attrs["aria-label"] = field.label
            self.fields |= fields
            self.rows.append((label, [*(self[name] for name in fields), None][:3]))

    def _fields(
        self, key: str, label: str, term: Term, *, is_needed: bool
    ) -> dict[str, forms.Field]:
        is_last = term.months_ahead is not None and term.days == LAST_DAY_OF_MONTH
        fields: dict[str, forms.Field] = {
            key: DaysField(
                label=f"{label}: dias",
                required=is_needed,
                initial=LAST if is_last else term.days or "",
            ),
            f"{key}:uteis": forms.BooleanField(
                label=f"{label}: só dias úteis", required=False, initial=term.business
            ),
        }
        if key.partition(":")[0] in MONTHLY_TERMS:
            months = sorted({0, 1, 2, term.months_ahead or 0})
            fields[f"{key}:mes"] = forms.TypedChoiceField(
                label=f"{label}: contagem",
                choices=[("", "Tantos dias depois"), *((n, day_in_month(n)) for n in months)],
                coerce=int,
                empty_value=None,
                required=False,
                initial=term.months_ahead,
            )
        return fields

    def clean(self) -> None:
        for key in self.terms:
            days, ahead = self.cleaned_data.get(key), self.cleaned_data.get(f"{key}:mes")
            if days == LAST and ahead is None:
                self.add_error(key, f"“{LAST}” só vale quando a contagem é por dia do mês.")
            elif isinstance(days, int) and ahead is not None and days > LAST_DAY_OF_MONTH:
                self.add_error(key, f"Um dia do mês vai de 1 a 31, ou é o “{LAST}”.")

    def _typed(self, key: str) -> Term | None:
        data = self.cleaned_data
        days = LAST_DAY_OF_MONTH if data[key] == LAST else data[key]
        return Term(days, data[f"{key}:uteis"], "", 0, data.get(f"{key}:mes")) if days else None

    def result(self) -> tuple[dict[str, Any], list[str]]:
        chosen, lines = dict(self.contract.terms), []
        for key, (label, old) in self.terms.items():
            new = self._typed(key)
            before, after = (term.length if term else "nenhum" for term in (old, new))
            if before == after:
                continue
            lines.append(f"{label}: de {before} para {after}")
            if new is None:
                del chosen[key]
            else:
                monthly = {} if new.months_ahead is None else {"months_ahead": new.months_ahead}
                chosen[key] = {"days": new.days, "business": new.business, **monthly}
        return {"terms": chosen}, lines


class OptionsForm(SettingsForm):
    silence_homologates = forms.BooleanField(
        label="O silêncio do poder concedente homologa o relatório, ao fim do prazo", required=False
    )
    provisional = forms.ChoiceField(
        label="Valor do demonstrativo provisório",
        choices=[
            ("integral", "O valor verificado, por inteiro"),
            ("incontroversa", "Só a parte incontroversa (Lei 14.133, art. 143)"),
        ],
    )
    signers = forms.MultipleChoiceField(
        label="Quem assina o demonstrativo antes da fatura",
        choices=Role.choices,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    requires_identified_signers = forms.BooleanField(
        label="Só vale a assinatura de quem cadastrou o seu CPF no portal", required=False
    )
    certificates = text_area(
        "Certidões exigidas para o pagamento", required=False, help_text="Uma por linha.", rows=7
    )
    monthly_proofs = forms.MultipleChoiceField(
        label="Quais delas são comprovantes pedidos a cada mês",
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    invoice_tolerance = forms.IntegerField(
        label="Dias de atraso da fatura que levam o pagamento ao mês seguinte",
        required=False,
        min_value=0,
        max_value=365,
        help_text="Em branco, a regra não se aplica.",
    )
    charges_late_payment = forms.BooleanField(
        label="O pagamento em atraso tem correção, multa e juros", required=False
    )
    correction_index = forms.RegexField(
        INDEX_NAME, label="Índice da correção por atraso", strip=True
    )
    fine = RateField(label="Multa por atraso")
    refund_update = forms.ChoiceField(
        label="Atualização de um desconto devolvido",
        choices=[
            ("reajuste", "Pelos reajustes anuais do intervalo"),
            ("mensal", "Pelo índice, mês a mês"),
        ],
    )
    negative_balance = forms.ChoiceField(
        label="Quando um demonstrativo fica negativo",
        required=False,
        choices=[
            ("compensar", "O saldo é descontado do demonstrativo seguinte"),
            ("restituir", "A concessionária restitui o saldo"),
        ],
    )
    review_threshold = forms.IntegerField(
        label="Contestações em 12 meses que obrigam a rever o anexo",
        required=False,
        min_value=1,
        max_value=999,
        help_text="Em branco, a regra não se aplica.",
    )
    requires_second_factor = forms.BooleanField(
        label="Todos precisam de segundo fator para acessar este contrato", required=False
    )

    OWN_COLUMNS = ("silence_homologates", "requires_second_factor")

    def __init__(self, *args: Any, contract: Contract, mechanism: Mechanism, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.contract, options = contract, options_of(contract, mechanism)
        self.current = dict(options) | {"fine": decimal_text(options.fine)}
        self.initial = self.current | {name: getattr(contract, name) for name in self.OWN_COLUMNS}
        self.initial |= {
            "fine": format_percent(options.fine),
            "certificates": "\r\n".join(options.certificates),
        }
        monthly: Any = self.fields["monthly_proofs"]
        monthly.choices = [(kind, kind) for kind in options.certificates]
        self.current["monthly_proofs"] = self.initial["monthly_proofs"] = [
            kind for kind in options.certificates if kind in options.monthly_proofs
        ]
        if not options.certificates:
            del self.fields["monthly_proofs"]
        if not mechanism.declaration.payment.is_divisible:
            del self.fields["provisional"]

    def result(self) -> tuple[dict[str, Any], list[str]]:
        data = dict(self.cleaned_data)
        data["certificates"] = list(
            dict.fromkeys(
                line.strip()[:120] for line in data["certificates"].splitlines() if line.strip()
            )
        )
        data |= {
            "fine": decimal_text(data["fine"]),
            "correction_index": data["correction_index"].upper(),
            "negative_balance": data["negative_balance"] or self.current["negative_balance"],
        }
        changed = {
            name: data[name] for name, old in self.current.items() if data.get(name, old) != old
        }
        values = {
            "options": self.contract.options | changed,
            **{name: data[name] for name in self.OWN_COLUMNS},
        }
        lines = [
            line
            for line in self.changed_lines()
            if "fine" in changed or not line.startswith(str(self.fields["fine"].label))
        ]
        return values, lines

    def shown(self) -> list[tuple[str, str]]:
        """The present values, for those who only read."""
        rows = []
        for name, field in self.fields.items():
            value, labels = self.initial.get(name), dict(getattr(field, "choices", ()))
            parts = (
                value
                if isinstance(value, list)
                else str("" if value is None else value).splitlines()
            )
            text = (
                ("Sim" if value else "Não")
                if isinstance(value, bool)
                else ", ".join(str(labels.get(p, p)) for p in parts)
            )
            rows += [] if field.widget.is_hidden else [(str(field.label), text or "Não se aplica")]
        return rows
