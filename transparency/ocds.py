"""A release package in OCDS for PPPs, with one release: the contract as it stands."""

import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time
from hashlib import sha256
from typing import Any
from zoneinfo import ZoneInfo

from django.conf import settings
from django.urls import reverse

from contracts.engine.values import Kind
from contracts.roles import Role
from payments.models.taxes import bare_cnpj
from transparency.disclosure import Body, Disclosure
from transparency.indicators import Result
from transparency.periods import Credit, Period

Json = dict[str, Any]
# Not of the form "ocds-…", so that it cannot pass for somebody's registered prefix.
NO_PREFIX = "sem-prefixo"
UNREGISTERED = "O ocid não tem prefixo registrado, e só identifica o contrato dentro deste portal."
FICTITIOUS = "Dados fictícios, sem valor legal."
_ROLES: dict[str, list[str]] = {
    Role.GRANTOR: ["publicAuthority", "buyer", "payer"],
    Role.CONCESSIONAIRE: ["privateParty", "supplier", "payee"],
}
_AMOUNTS = {
    "full": ("valor-cheio", "Valor cheio"),
    "deducted": ("descontos", "Descontos"),
    "adjusted": ("ajustes", "Ajustes"),
    "payable": ("devido", "Devido"),
}
_AWARD = "1"


def ocid_of(prefix: str, contract_id: int) -> str:
    return f"{prefix or NO_PREFIX}-ppp-{contract_id}"


def package_json(disclosure: Disclosure) -> str:
    return json.dumps(_Package(disclosure).build(), ensure_ascii=False, indent=1)


def _value(centavos: int) -> Json:
    # Up to 15 digits, the nearest float prints as exactly this decimal.
    return {"amount": centavos / 100, "currency": "BRL"}


def _reference(body: Body) -> Json:
    return {"id": body.role, "name": body.name}


def _party(body: Body) -> Json:
    party = _reference(body) | {"roles": _ROLES[body.role]}
    if cnpj := bare_cnpj(body.cnpj):
        party["identifier"] = {"scheme": "BR-CNPJ", "id": cnpj, "legalName": body.name}
    return party


def _result_id(result: Result) -> str:
    return f"{result.name}-{result.month:%Y-%m}-{result.span}"


class _Package:
    def __init__(self, disclosure: Disclosure) -> None:
        self.disclosure, self.heading = disclosure, disclosure.heading
        self.zone = ZoneInfo(self.heading.time_zone)

    def build(self) -> Json:
        grantor, concessionaire = self.heading.grantor, self.heading.concessionaire
        content: Json = {
            "date": self._moment(max(self._event_dates())),
            "tag": ["implementation"],
            "initiationType": "tender",
            "language": "pt",
            "parties": [_party(grantor), _party(concessionaire)],
            "buyer": _reference(grantor),
            "awards": [{"id": _AWARD, "suppliers": [_reference(concessionaire)]}],
            "contracts": [self._contract()],
        }
        # A release never changes under its id, so other content gets another.
        digest = sha256(json.dumps(content).encode()).hexdigest()[:24]
        ocid = ocid_of(self.disclosure.ocid_prefix, self.heading.id)
        return {
            "uri": self._address("transparency_ocds"),
            "version": "1.1",
            "publishedDate": content["date"],
            "publisher": {"name": grantor.name},
            "releases": [{"ocid": ocid, "id": digest, **content}],
        }

    def _event_dates(self) -> Iterator[date]:
        """Of public events alone: the audit log's latest entry would tell of private ones."""
        yield self.heading.first_month
        yield from (result.homologated_date for result in self.disclosure.results)
        for period in self.disclosure.periods:
            yield period.issued_date
            yield from (credit.day for credit in period.amounts.credits)

    def _address(self, route: str, *more: int) -> str:
        return f"{settings.BASE_URL}{reverse(route, args=[self.heading.id, *more])}"

    def _moment(self, day: date, at: time = time.min) -> str:
        return datetime.combine(day, at, self.zone).isoformat()

    def _span(self, of: Period | Result) -> Json:
        end = self._moment(of.end_date, time(23, 59, 59))
        return {"startDate": self._moment(of.month), "endDate": end}

    def _contract(self) -> Json:
        disclosure, heading = self.disclosure, self.heading
        remarks = [
            FICTITIOUS * heading.is_fictitious,
            f"Contrato nº {heading.number}.",
            UNREGISTERED * (not disclosure.ocid_prefix),
        ]
        implementation = {
            "transactions": [
                self._transaction(credit)
                for period in disclosure.periods
                for credit in period.amounts.credits
            ],
            "performanceFailures": [self._failure(r) for r in disclosure.results if r.misses],
            "metrics": [*self._amounts(), *self._indicators()],
            "documents": list(self._documents()),
        }
        return {
            "id": str(heading.id),
            "awardID": _AWARD,
            "title": heading.name,
            "description": " ".join(filter(None, remarks)),
            "implementation": {key: rows for key, rows in implementation.items() if rows},
        }

    def _transaction(self, credit: Credit) -> Json:
        sides = [self.heading.grantor, self.heading.concessionaire]
        payer, payee = sides if credit.centavos > 0 else reversed(sides)
        return {
            "id": str(credit.id),
            "date": self._moment(credit.day),
            "value": _value(abs(credit.centavos)),
            "payer": _reference(payer),
            "payee": _reference(payee),
        }

    def _failure(self, result: Result) -> Json:
        return {
            "id": _result_id(result),
            "period": self._span(result),
            "category": result.label,
            "events": result.misses,
        }

    def _amounts(self) -> Iterator[Json]:
        for field, (name, title) in _AMOUNTS.items():
            observations = [
                {
                    "id": str(period.number),
                    "period": self._span(period),
                    "value": _value(getattr(period.amounts, field)),
                    "notes": f"{period.label}: valor {period.standing}."
                    + " O valor cheio já traz os descontos." * (not period.amounts.has_maximum),
                }
                for period in self.disclosure.periods
            ]
            if observations:
                yield {"id": name, "title": title, "observations": observations}

    def _indicators(self) -> Iterator[Json]:
        by_name = defaultdict(list)
        for result in self.disclosure.results:
            by_name[result.name].append(result)
        for name, results in by_name.items():
            observations = [self._observation(result) for result in results]
            yield {"id": name, "title": results[-1].label, "observations": observations}

    def _observation(self, result: Result) -> Json:
        is_percent = result.kind is Kind.PERCENT
        mean = f" Média de {result.units} unidades." * (result.units > 1)
        return {
            "id": _result_id(result),
            "period": self._span(result),
            "measure": float(result.value * (100 if is_percent else 1)),
            **({"unit": {"name": "%"}} if is_percent else {}),
            "notes": f"Meta: {result.target_text}.{mean}",
        }

    def _documents(self) -> Iterator[Json]:
        for paper in self.disclosure.papers:
            yield {
                "id": str(paper.number),
                "title": f"Demonstrativo nº {paper.number}: {paper.label}, {paper.period_text}",
                "url": self._address("transparency_statement", paper.number),
                "format": "application/pdf",
                "language": "pt",
            }
