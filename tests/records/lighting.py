"""A street-lighting contract in April 2026."""

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from contracts.engine.records.source import RecordField
from demo import recording
from demo.stories.others import parameters
from measurements.services.requests import request_answer
from measurements.services.submissions import report_submit
from records.services.corrections import records_correct
from records.services.requests import records_request
from tests.records.files import points, tickets
from tests.world import APR, C, V, World, month

MAY, TICKETS, POINTS = month("2026-05"), "CHAMADOS", "VISTORIAS"
REGISTER = "\n".join(["Ponto;Local;Dono", *(f"P{n:03};Rua {n};Fulano" for n in range(60))]).encode()


def upload(content, name="chamados.csv"):
    return SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)


def item(key, column="CONCLUSAO", period=APR):
    return f"record:{RecordField(TICKETS, column, key, period).key}"


class Lighting(World):
    @classmethod
    def start(cls, clock, first=APR):
        return cls.build(
            clock, "iluminacao-publica", parameters(CMM="800000.00"), first, "nacional"
        )

    def url(self, route="record_list", name=TICKETS, period=APR):
        return reverse(route, args=[self.report(period).pk, name])

    def send(self, content, period=APR, role=C, name=TICKETS):
        recording.send(self, role, self.report(period), name, content)

    def submitted(self, period=APR, content=None):
        self.go_past(period)
        self.send(content or tickets(), period)
        report_submit(actor=self.concessionaire, report=self.report(period))
        return self.report(period)

    def verified(self, period=APR):
        self.send(points(), period, V, POINTS)
        self.issue(self.report(period))
        return self.report(period)

    def issued(self, period=APR, content=None):
        self.submitted(period, content)
        return self.verified(period)

    def correct(self, keys, period=APR, name=TICKETS, adds=False, **given):
        about = {"report": self.report(period), "name": name, "keys": keys.split()}
        records_correct(
            actor=self.verifier, given=given, reason="Motivo do verificador.", adds=adds, **about
        )

    def ask_excuse(self, keys, period=APR):
        about = {"report": self.report(period), "name": TICKETS, "keys": keys.split()}
        return records_request(
            actor=self.concessionaire, column="ABONADO", grounds="Chuva.", **about
        )

    def approve(self, request):
        for role in request.route:
            request_answer(actor=self.users[role], request=request, agrees=True)

    def drawn(self, period=APR):
        return recording.draw(self, self.report(period), POINTS, REGISTER)
