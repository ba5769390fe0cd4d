"""Pages and load, on gunicorn, PostgreSQL and Redis."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from urllib.parse import urlencode

import requests
from django.db import transaction
from django.utils import timezone

from bench import history
from bench.amendment import form_fields
from bench.processes import served, session_of
from bench.timed_pages import slowest_over_login
from configuration.models import Amendment
from contracts.services.contracts import membership_grant
from demo.stage import Stage
from demo.stories import recife
from disputes.models import Dispute
from measurements.models import Report
from portal import dates
from portal.models import User

SAMPLES, USERS, LOAD_SECONDS = 41, 50, 30


@cache
def _history() -> list[Stage]:
    stages = history.build(timezone.localdate())
    counts = (model.objects.count() for model in (Report, Dispute, Amendment))
    print("{} contracts, {} reports, {} disputes, {} amendments".format(len(stages), *counts))
    return stages


def pages_against_login() -> float:
    stages = _history()
    with served() as url:
        return _pages(url, stages[0], stages[-1])


def load_errors() -> int:
    stages = _history()
    with served() as url:
        return _load(url, stages[1:])


def _pages(url: str, stage: Stage, other: Stage) -> float:
    contract, last = stage.contract, dates.add_months(stage.contract.today(), -1)
    instalment = stage.instalment(dates.add_months(last, -1))
    assert instalment.final
    pages = {"login": "/entrar/", "home": "/", "portfolio": "/contratos/"}
    pages |= {
        name: contract.page(name)
        for name in (
            "dashboard",
            "report_list",
            "instalment_list",
            "dispute_list",
            "ledger",
            "document_list",
        )
    }
    pages |= {
        "report": stage.report(instalment.month).get_absolute_url(),
        "grid": stage.report(last).page("report_edit"),
        "instalment": instalment.get_absolute_url(),
        "statement": instalment.final.get_absolute_url(),
    }
    claim = urlencode({"item": f"value:DESCONTO[ti-barro]@{instalment.month:%Y-%m}", "valor": "7%"})
    assert instalment.final.calculation
    memo = instalment.final.calculation.get_absolute_url()
    pages |= {
        "amendment_list": contract.page("amendment_list"),
        "dispute": contract.disputes.earliest("pk").get_absolute_url(),
        "what_if": f"{instalment.page('instalment_simulate')}?{claim}",
        "memo": memo,
        "memo_of_a_line": f"{memo}?{urlencode({'valor': f'CP[ti-barro]@{instalment.month:%Y-%m}'})}",
        "dispute_form": instalment.page("instalment_contest"),
    }
    sessions = dict.fromkeys(pages, session_of(stage.concessionaire)) | {"login": session_of(None)}
    sessions["dispute_form"] = session_of(stage.grantor)
    submitted = other.report(last)
    other.submit(submitted, recife.measure(last))
    pages["verifier_grid"] = submitted.page("report_edit")
    sessions["verifier_grid"] = session_of(other.verifier)
    return slowest_over_login(url, pages, sessions, SAMPLES)


def _load(url: str, stages: list[Stage]) -> int:
    """Two users share each draft, and each keeps changing a cell of their own."""
    seats = []
    for number in range(USERS):
        stage = stages[number // 2]
        user = User.objects.create(email=f"carga{number}@bench.test", name="Carga")
        with transaction.atomic():
            membership_grant(stage.contract, user, "concessionaria")
        report = stage.report(dates.add_months(stage.contract.today(), -1))
        seats.append(
            (session_of(user), report, ("DESCONTO[ti-barro]", "DESCONTO[brt-derby]")[number % 2])
        )
    end = time.monotonic() + LOAD_SECONDS

    def work(session: requests.Session, report: Report, item: str) -> tuple[list[int], str]:
        statuses: list[int] = []
        saved, address = "", url + report.page("report_edit")
        while time.monotonic() < end:
            try:
                reads = [
                    "/",
                    *map(report.contract.page, ("dashboard", "report_list", "ledger")),
                    report.page("report_edit"),
                ]
                replies = [
                    session.get(url + path, timeout=60, allow_redirects=False) for path in reads
                ]
                fields = form_fields(replies[-1].text)
                value = f"0,{len(statuses) + 1:04}"
                replies.append(
                    session.post(
                        address, fields | {f"v:{item}": value}, timeout=60, allow_redirects=False
                    )
                )
                statuses += [reply.status_code for reply in replies]
                saved = value if replies[-1].status_code == 302 else saved
            except requests.RequestException:
                statuses.append(0)
        return statuses, saved

    with ThreadPoolExecutor(USERS) as pool:
        results = list(pool.map(lambda seat: work(*seat), seats))
    statuses = [status for found, _ in results for status in found]
    # A 409 is the guard at work: the other user saved first, and this one was told so.
    errors = sum(status not in (200, 302, 409) for status in statuses)
    lost = sum(
        bool(saved) and report.drafts.get().typed[item] != saved
        for (_, report, item), (_, saved) in zip(seats, results, strict=True)
    )
    lost += abs(
        statuses.count(302)
        - sum(d.revision for _, report, _ in seats[::2] for d in report.drafts.all())
    )
    print(
        f"Load: {len(statuses)} requests, {statuses.count(302)} saves, {statuses.count(409)} "
        f"conflicts, {errors} errors, {lost} lost writes"
    )
    return errors + lost + (not statuses.count(302))
