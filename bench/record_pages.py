"""The pages of a month with 100.000 tickets, on gunicorn and PostgreSQL."""

import time
from urllib.parse import urlencode

from django.urls import reverse
from django.utils import timezone

from bench.history import accounts
from bench.portal import SAMPLES
from bench.processes import served, session_of
from bench.records import TICKETS
from bench.timed_pages import slowest_over_login
from contracts.roles import Role
from demo import recording
from demo.stage import Stage
from demo.stories.others import parameters
from demo.tickets import export, tickets_of
from measurements.services.submissions import report_submit
from portal import dates
from portal.documents import document_render_next


def against_login() -> float:
    month = dates.add_months(timezone.localdate(), -2)
    stage = Stage.create(
        accounts("records.bench.test"),
        "iluminacao-publica",
        name="Iluminação",
        calendar="nacional",
        first_month=month,
        facts=parameters(CMM="800000.00"),
    )
    stage.sweep()
    report, tickets = stage.report(month), tickets_of(month, TICKETS)
    content = export(tickets, max(ticket.closed for ticket in tickets))
    start = time.perf_counter()
    recording.send(stage, Role.CONCESSIONAIRE, report, "CHAMADOS", content)
    report_submit(actor=stage.concessionaire, report=report)
    recording.send(stage, Role.VERIFIER, stage.report(month), "VISTORIAS", b"PONTO;ACESO\nP1;sim")
    stage.issue(stage.report(month))
    while document_render_next():
        pass
    print(
        f"{TICKETS} tickets, from the file to a signed report: {time.perf_counter() - start:.0f} s"
    )

    listed = reverse("record_list", args=[report.pk, "CHAMADOS"])
    record = reverse("record", args=[report.pk, "CHAMADOS"])
    pages = {
        "login": "/entrar/",
        "list": listed,
        "a_far_page": f"{listed}?pagina=2000",
        "search": f"{listed}?busca=1234",
        "record": f"{record}?{urlencode({'r': tickets[TICKETS // 2].number})}",
        "report": report.get_absolute_url(),
    }
    sessions = dict.fromkeys(pages, session_of(stage.verifier)) | {"login": session_of(None)}
    with served() as url:
        return slowest_over_login(url, pages, sessions, SAMPLES)
