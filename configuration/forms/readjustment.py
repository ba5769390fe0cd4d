"""Forms for the yearly readjustment and the late-payment interest."""

from datetime import date
from fractions import Fraction
from typing import Any

from django import forms

from configuration.changes import (
    Change,
    stored_value,
)
from configuration.forms.facts import ChangeForm
from contracts.engine.baskets import INDEX_NAME as INDEX_NAME
from contracts.engine.baskets import basket_text as basket_text
from contracts.engine.baskets import read_basket, read_share
from contracts.engine.caseindices import rejection_key
from contracts.models import Fact
from portal.dates import format_date, format_period
from portal.errors import RuleError
from portal.forms import DayField, ParsedField, text_area
from portal.numbers import decimal_text, format_percent
from portal.text import counted


class RateField(ParsedField):
    widget = forms.TextInput(attrs={"class": "short"})

    def parse(self, text: str) -> Fraction:
        return read_share(text)


class BasketField(ParsedField):
    def parse(self, text: str) -> dict[str, str]:
        return {name: decimal_text(weight) for name, weight in read_basket(text).items()}


class ReadjustmentForm(ChangeForm):
    is_dated = False
    enabled = forms.BooleanField(label="O contrato é reajustado a cada ano", required=False)
    base_date = DayField(
        label="Data-base",
        required=False,
        help_text="Em branco, vale a data que o mecanismo indica, em geral a de assinatura.",
    )
    lag = forms.IntegerField(
        label="Defasagem do índice, em meses",
        min_value=0,
        max_value=24,
        help_text="1 usa o índice do mês anterior ao aniversário.",
    )
    basket = BasketField(
        label="Índice, ou cesta de índices", help_text="Como “IPCA” ou “IPCA 70%; INCC 30%”."
    )

    def build(self) -> None:
        rule, chosen = (
            self.mechanism.declaration.readjustment,
            stored_value(self.basis, Fact.Kind.READJUSTMENT, ""),
        )
        assert rule
        self.old: dict[str, Any] = {
            "enabled": rule.enabled,
            "base_date": None,
            "lag": rule.lag,
            "basket": {name: decimal_text(weight) for name, weight in rule.basket.items()},
        } | (chosen or {})
        self.initial = self.old | {"basket": basket_text(self.old["basket"])}

    def fill(self, change: Change, data: dict[str, Any]) -> None:
        base: date | None = data["base_date"]
        new = {name: data[name] for name in self.old} | {"base_date": base and base.isoformat()}
        if new != self.old:
            how = (
                f"por {basket_text(data['basket'])}, defasagem de {counted(data['lag'], 'mês', 'meses')}, "
                f"data-base {format_date(base) if base else 'na assinatura'}"
            )
            change.add(
                Fact.Kind.READJUSTMENT,
                "",
                new,
                f"Reajuste {how if data['enabled'] else 'desligado'}",
            )


class RejectionForm(ChangeForm):
    is_dated = False
    reason = text_area(
        "Razões da rejeição",
        required=False,
        help_text="Apague o texto para retirar uma rejeição registrada.",
    )

    def __init__(
        self, *args: Any, rejected_month: date, parameter: str = "", **kwargs: Any
    ) -> None:
        self.rejected_month, self.parameter = rejected_month, parameter
        super().__init__(*args, **kwargs)

    def build(self) -> None:
        self.key = rejection_key(self.parameter, self.rejected_month)
        self.initial = {"reason": stored_value(self.basis, Fact.Kind.READJUSTMENT, self.key) or ""}

    def fill(self, change: Change, data: dict[str, Any]) -> None:
        if data["reason"] != self.initial["reason"]:
            outcome = f"rejeitado: {data['reason']}" if data["reason"] else "restabelecido"
            if own := self.mechanism.symbols.get(self.parameter):
                outcome = f"(“{own.label}”) {outcome}"
            change.add(
                Fact.Kind.READJUSTMENT,
                self.key,
                data["reason"] or None,
                f"Reajuste de {format_period(self.rejected_month)} {outcome}",
            )


class InterestForm(ChangeForm):
    rate = RateField(
        label="Taxa fixa ao mês",
        required=False,
        help_text="Como 1%. Conta-se por dia, em meses de 30 dias.",
    )
    series = forms.RegexField(
        INDEX_NAME,
        label="Ou a sigla de uma série mensal",
        required=False,
        strip=True,
        help_text="Como SELIC. A série deve ser importada.",
    )

    def fill(self, change: Change, data: dict[str, Any]) -> None:
        if (data["rate"] is None) == (not data["series"]):
            raise RuleError("Informe a taxa fixa ou a série, e só uma delas.", "rate")
        value = (
            {"series": data["series"].upper()}
            if data["series"]
            else {"rate": decimal_text(data["rate"])}
        )
        change.add(Fact.Kind.INTEREST, "", value, f"Juros de mora: {interest_text(value)}")


def interest_text(value: dict[str, str]) -> str:
    return (
        f"série {value['series']}"
        if "series" in value
        else f"{format_percent(Fraction(value['rate']))} ao mês"
    )
