"""A contract with its parties, and shorthands for what they do."""

import re
from datetime import date, datetime, time, timedelta
from html import unescape
from html.parser import HTMLParser
from types import MappingProxyType
from zoneinfo import ZoneInfo

from django.contrib.auth.hashers import make_password
from django.forms import model_to_dict
from django.test import Client

from configuration.changes import Change
from configuration.services.changes import change_record
from configuration.services.settings import settings_change
from contracts.basis import Basis
from contracts.engine.indexfile import IndexFile
from contracts.engine.indices import Measure
from contracts.engine.loader import find_mechanism
from contracts.models import Contract, Fact
from contracts.selectors import open_deadlines
from contracts.services.indices import index_import
from demo.stage import Stage, accounts_create
from demo.stories.others import parameters
from disputes.services.conflict import conflict_ask, conflict_close
from disputes.services.decision import Ruling, dispute_decide
from payments.services.payments import payment_record
from portal import clock, dates
from portal.models import OutboxMessage, User
from portal.numbers import parse_number
from tests.replay import replayed

PASSWORD = "uma-senha-de-teste"
C, V, G, A, ADMIN = "concessionaria", "verificador", "concedente", "agencia", "administracao"
UNITS = ("ti-abreu-e-lima", "ti-barro", "brt-derby")
# With no works accepted and no discount: 78% of 5% and 5,44% of 35 million, and of 3,96% of 15.
FULL = 1_365_000_00 + 1_485_120_00 + 463_320_00
BARRO = 1_485_120_00


def month(text):
    return dates.parse_month(text)


JAN, FEB, MAR, APR = (month(f"2026-0{n}") for n in range(1, 5))


class Clock:
    def __init__(self, day):
        self.go(day)

    def go(self, day, hour=12, minute=0):
        self.today = date.fromisoformat(day) if isinstance(day, str) else day
        clock._stopped[:] = [
            datetime.combine(self.today, time(hour, minute), ZoneInfo("America/Recife"))
        ]

    def skip(self, days):
        self.go(self.today + timedelta(days=days))


def users(domain="teste.test"):
    found = {
        user.email.partition("@")[0]: user for user in User.objects.filter(email__endswith=domain)
    }
    return found or accounts_create(make_password(PASSWORD), domain)


def import_index(name="IPCA", measure=Measure.NUMBER, **values):
    """Keys such as m2022_11."""
    points = {
        (measure, month(key[1:].replace("_", "-"))): parse_number(v) for key, v in values.items()
    }
    return index_import(actor=None, name=name, file=IndexFile(points), source="teste")


class World(Stage):
    CNPJS = MappingProxyType({})

    @classmethod
    def build(cls, clock, mechanism, facts, first=JAN, calendar="recife", domain="teste.test"):
        clock.go(max(clock.today, first) if first >= JAN else first)

        def create():
            cls.create(
                users(domain),
                mechanism,
                name=f"Contrato {mechanism}",
                calendar=calendar,
                first_month=first,
                facts=facts,
            )

        source = find_mechanism(mechanism).source
        replayed(
            create, mechanism, source, list(map(model_to_dict, facts)), first, calendar, domain
        )
        world = cls(users(domain), Contract.objects.latest("pk"))
        world.clock = clock
        return world

    @classmethod
    def recife(cls, clock, *, first=JAN, units=UNITS, certified=True, domain="teste.test", **more):
        dropped = [u for u in find_mechanism("recife-terminais").units if units and u not in units]
        facts = parameters(**{"CPMAX_TI": "35000000.00", "CPMAX_BRT": "15000000.00"} | more)
        facts += [Fact(kind=Fact.Kind.UNIT, key=unit, value=None) for unit in dropped]
        world = cls.build(clock, "recife-terminais", facts, first, domain=domain)
        if certified:
            world._replayed(lambda: world.certify(date(2099, 1, 1)))
        return world

    def _replayed(self, step, *arguments):
        actors = {role: user.pk for role, user in self.users.items()}
        parties = self.concessionaire.pk, self.verifier.pk, self.grantor.pk
        replayed(step, type(self), self.contract.pk, actors, parties, *arguments)

    def go(self, day):
        self.clock.go(day)
        self._replayed(self.sweep)

    def go_past(self, month, span=1, days=1):
        self.go(max(self.clock.today, dates.last_day(month, span) + timedelta(days=days)))

    def submitted(self, month=JAN, typed=None):
        self.go_past(month)
        given = typed or {}

        def measure(cell):
            return given.get(cell.item, "0" if cell.required else "")

        self._replayed(lambda: self.submit(self.report(month), measure), month, given)
        return self.report(month)

    def issued(self, month=JAN, typed=None):
        report = self.submitted(month, typed)
        self._replayed(lambda: self.issue(report), month)
        return self.report(month)

    def homologated(self, month=JAN, typed=None):
        report = self.issued(month, typed)
        self._replayed(lambda: self.homologate(report), month)
        return self.instalment(month)

    def paid(self, month=JAN, typed=None):
        instalment = self.homologated(month, typed)

        def settle():
            self.invoice(instalment)
            self.pay(self.instalment(month))

        self._replayed(settle, month)
        return self.instalment(month)

    def decided(self, role, subject, typed, upheld=True):
        dispute = self.contest(role, subject, typed)
        self.answer(dispute)
        self.decide(dispute, upheld)
        dispute.refresh_from_db()
        return dispute

    def credit(self, instalment, centavos, day=None, **more):
        return payment_record(
            actor=self.grantor,
            instalment=instalment,
            paid_date=date.fromisoformat(day) if day else self.clock.today,
            credited=centavos,
            reference="1",
            **more,
        )

    def rule(self, dispute, value):
        """Upholds its one item in part."""
        rulings = {dispute.items.get().pk: Ruling(True, "Em parte.", value)}
        dispute_decide(actor=self.grantor, dispute=dispute, rulings=rulings)
        dispute.refresh_from_db()

    def win_back(self, dispute, value=""):
        conflict_ask(actor=self.concessionaire, dispute=dispute, text="Discordo.")
        self.close_conflict(dispute, value)

    def close_conflict(self, dispute, value="", role=G, **more):
        item = dispute.items.get().pk
        conflict_close(
            actor=self.users[role],
            dispute=dispute,
            won=[item],
            values={item: value},
            text="Sentença.",
            **more,
        )
        dispute.refresh_from_db()

    def amend(self, *facts, effective_from=None):
        for fact in facts:
            fact.effective_from = effective_from
        change = Change(
            Basis(self.contract).last_fact_id, effective_from, list(facts), ["Mudança de teste"]
        )
        return change_record(
            actor=self.grantor, contract=self.contract, change=change, reference="teste"
        )

    def set(self, **values):
        settings_change(actor=self.grantor, contract=self.contract, values=values, lines=["teste"])
        self.contract.refresh_from_db()

    def duties(self, role=None, about=None):
        """Running deadlines: action to ISO date."""
        rows = open_deadlines().filter(
            contract=self.contract, **({"owner": about.subject} if about else {})
        )
        return {
            d.action: d.due_date.isoformat()
            for d in rows
            if d.is_running and role in (None, d.role)
        }

    def mail(self, role, containing=""):
        rows = OutboxMessage.objects.filter(
            recipient=self.users[role].email, subject__contains=containing
        )
        return list(rows.order_by("pk"))

    def entries(self):
        return [(entry.kind, entry.centavos) for entry in self.contract.entries.all()]

    def browser(self, role):
        return Visitor(self.users[role].email)


class _Fields(HTMLParser):
    """What a browser would send from the last form of a page's main area."""

    def __init__(self, html):
        super().__init__()
        self.forms, self._open = [], None
        self.feed(html.partition("<main")[2])

    def handle_starttag(self, tag, attrs):
        found = dict(attrs)
        if tag == "form":
            self.forms.append((found.get("action"), {}))
        elif tag == "input" and found.get("name") and found.get("type") != "file":
            if found.get("type") not in ("checkbox", "radio") or "checked" in found:
                self.forms[-1][1].setdefault(found["name"], []).append(
                    found.get("value", "on" if "checked" in found else "")
                )
        elif tag in ("textarea", "select"):
            self._open = tag, self.forms[-1][1].setdefault(found["name"], [])
            self._open[1].append("" if tag == "textarea" else None)
        elif tag == "option" and self._open and (self._open[1][-1] is None or "selected" in found):
            self._open[1][-1] = found.get("value", "")

    def handle_data(self, data):
        if self._open and self._open[0] == "textarea":
            self._open[1][-1] += re.sub(r"\r?\n", "\r\n", data.removeprefix("\n"))

    def handle_endtag(self, tag):
        if tag in ("textarea", "select"):
            self._open = None


def form_of(response, **changes):
    action, fields = _Fields(response.content.decode()).forms[-1]
    return action or response.wsgi_request.get_full_path(), fields | changes


def text_of(response):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", response.content.decode())).split())


class Visitor(Client):
    def __init__(self, email, password=PASSWORD):
        super().__init__()
        self.post("/entrar/", {"login": email, "password": password})

    def send(self, page, fields=None, **changes):
        """Fills in and sends the form of a page, or of an address."""
        response = self.get(page, follow=True) if isinstance(page, str) else page
        return self.post(*form_of(response, **(fields or {}), **changes), follow=True)

    def confirm(self, preview):
        """Presses the button of a page that shows an effect."""
        digest = re.search(r'name="effect"\s+value="(\w+)"', preview.content.decode())[1]
        return self.send(preview, effect=digest)

    def read(self, url):
        response = self.get(url, follow=True)
        assert response.status_code == 200
        return text_of(response)
