"""Contracts measured from records: street lighting, Recife by a checklist, and São Paulo by bathymetry."""

import random
from datetime import date, timedelta
from functools import partial

from contracts.engine.loader import find_mechanism
from contracts.engine.records.results import Result
from contracts.engine.records.source import RecordField
from contracts.models import Fact
from contracts.roles import Role
from demo import recording
from demo.stage import Stage
from demo.stories.others import Users, parameters, unit, value
from demo.stories.timeline import Timeline
from demo.tickets import STREETS, export, tickets_of
from measurements.models import Report
from measurements.services.requests import request_answer
from measurements.services.submissions import report_submit
from portal import clock, dates
from records.services.corrections import records_correct
from records.services.requests import records_request
from records.services.sendings import list_share
from records.viewing import Viewing

TICKETS, POINTS = "CHAMADOS", "VISTORIAS"
TICKETS_A_MONTH, LAMPS = 900, 480


def lighting(timeline: Timeline, users: Users) -> None:
    at, after, ago = timeline.month, timeline.after, timeline.ago
    stage: Stage
    tickets = [t for offset in range(-3, 1) for t in tickets_of(at(offset), TICKETS_A_MONTH)]
    lamps = (f"P{n:04};{STREETS[n % len(STREETS)]}" for n in range(1, LAMPS + 1))
    register = "\n".join(["Ponto;Local", *lamps]).encode()

    def start() -> None:
        nonlocal stage
        stage = Stage.create(
            users,
            "iluminacao-publica",
            name="Iluminação pública de Vila Fictícia",
            calendar="nacional",
            first_month=at(-3),
            facts=parameters(CMM="800000.00"),
        )

    def send(month: date, without: str = "") -> Report:
        stage.sweep()
        first, last = month - timedelta(days=7), dates.last_day(month)
        own = [t for t in tickets if first <= t.opened.date() <= last and t.number != without]
        now = stage.contract.local(clock.now()).replace(tzinfo=None)
        recording.send(stage, Role.CONCESSIONAIRE, stage.report(month), TICKETS, export(own, now))
        return stage.report(month)

    def share(month: date) -> None:
        list_share(actor=stage.concessionaire, report=send(month), name=TICKETS)

    def submit(month: date, without: str = "") -> None:
        report_submit(actor=stage.concessionaire, report=send(month, without))

    def inspect(month: date, count: int = LAMPS) -> None:
        stage.sweep()
        drawn = recording.draw(stage, stage.report(month), POINTS, register)
        every = 14 + month.month % 3 * 5
        recording.inspect(stage, drawn, lambda n: {"ACESO": "sim" if n % every else "não"}, count)

    def urgent(month: date, result: Result) -> str:
        member = stage.contract.memberships.get(user=stage.verifier)
        listing = Viewing(member, stage.report(month), TICKETS).listing
        assert listing
        rows, priorities = listing.having(result), listing.table.rows.columns["PRIORIDADE"]
        return listing.keys[max(rows, key=lambda row: priorities[row] == "emergencial")]

    def excuse(month: date) -> None:
        request = records_request(
            actor=stage.concessionaire,
            report=stage.report(month),
            name=TICKETS,
            column="ABONADO",
            keys=[urgent(month, Result.FAILS)],
            grounds="A rua estava interditada pela Defesa Civil. (Caso fictício.)",
            attachments=stage.file(Role.CONCESSIONAIRE, "boletim-da-defesa-civil"),
        )
        for role in request.route:
            request_answer(actor=users[role], request=request, agrees=True, text="Conferido.")

    def correct_and_contest(month: date) -> None:
        report, key = stage.report(month), urgent(month, Result.MEETS)
        closed = next(ticket.closed for ticket in tickets if ticket.number == key)
        records_correct(
            actor=stage.verifier,
            report=report,
            name=TICKETS,
            keys=[key],
            given={"CONCLUSAO": (closed + timedelta(hours=9)).isoformat(" ")},
            reason="A telegestão mostra o ponto apagado por mais nove horas. (Caso fictício.)",
        )
        stage.issue(report)
        item = f"{Fact.Kind.RECORD}:{RecordField(TICKETS, 'CONCLUSAO', key, month).key}"
        grounds = (
            "A equipe concluiu na hora informada; a telegestão estava fora do ar. (Caso fictício.)"
        )
        stage.contest(
            Role.CONCESSIONAIRE, stage.report(month), {item: dates.format_clock(closed)}, grounds
        )

    timeline.on(at(-3), start)
    for month in map(at, range(-3, 0)):
        timeline.on(month + timedelta(days=19), partial(inspect, month))
    after(at(-3), 1, lambda: submit(at(-3)))
    after(at(-3), 2, lambda: excuse(at(-3)))
    after(at(-3), 3, lambda: stage.issue(stage.report(at(-3))))
    after(at(-3), 5, lambda: stage.homologate(stage.report(at(-3))))
    after(at(-3), 6, lambda: stage.invoice(stage.instalment(at(-3))))
    after(at(-3), 14, lambda: stage.pay(stage.instalment(at(-3))))
    after(at(-2), 1, lambda: submit(at(-2)))
    timeline.on(ago(4), lambda: correct_and_contest(at(-2)))
    # A late ticket that the verifier saw in the middle of the month is not in the final list.
    late = next(t for t in tickets if t.opened.date() >= at(-1) and (t.closed - t.opened).days >= 3)
    timeline.on(at(-1) + timedelta(days=20), lambda: share(at(-1)))
    timeline.on(max(at(0), ago(1)), lambda: submit(at(-1), without=late.number))
    timeline.on(timeline.today, lambda: share(at(0)))
    timeline.on(timeline.today, lambda: inspect(at(0), count=44))


def checklist(timeline: Timeline, users: Users) -> None:
    month = timeline.month(-1)
    units = {"ti-barro": "Barro", "ti-macaxeira": "Macaxeira", "brt-derby": "Derby"}
    questions = ("USO", "CONFORTO", "MANUTENCAO", "INFORMACAO", "VIGILANCIA", "LIMPEZA")
    weights = {f"PESO_{n}_TI": "0.15" for n in ("ISU", "ICO", "IMI", "IVS")}
    weights |= {"PESO_IMA_TI": "0.2", "PESO_ILC_TI": "0.2"}
    weights |= {f"PESO_{n}_BRT": "0.25" for n in ("ISU", "IMA", "IMI", "ILC")}
    bands = "de; ate; valor\n; 4; 10%\n4; 4,5; 5%\n4,5; 4,9; 2%\n4,9; ; 0%"
    facts = parameters(CPMAX_TI="35000000.00", CPMAX_BRT="15000000.00", FAIXAS_IGD=bands, **weights)
    facts.append(Fact(kind=Fact.Kind.READING, key="origem-das-notas", value="checklist"))
    others = find_mechanism("recife-terminais").units.keys() - units.keys()
    facts += [Fact(kind=Fact.Kind.UNIT, key=key, value=None) for key in sorted(others)]
    places = (f"{name} {n};{key}" for key, name in units.items() for n in range(1, 5))
    register = "\n".join(["Local;Unidade", *places]).encode()

    def answers(number: int) -> dict[str, str]:
        return dict.fromkeys(questions, "sim") | ({} if number % 3 else {"LIMPEZA": "não"})

    def tell() -> None:
        stage = Stage.create(
            users,
            "recife-terminais",
            name="Três terminais, com notas por checklist",
            calendar="recife",
            first_month=month,
            facts=facts,
        )
        report = stage.report(month)
        recording.inspect(stage, recording.draw(stage, report, "CHECKLIST", register), answers, 12)
        stage.submit(report, lambda cell: "0" if cell.required else "")
        stage.issue(stage.report(month))

    timeline.on(timeline.month(0), tell)


def bathymetry(timeline: Timeline, users: Users) -> None:
    month, chance = timeline.month(-3), random.Random(1)  # noqa: S311
    facts = parameters(CPMM="3000000.00", INICIO=f"{month:%Y-%m}")
    facts.append(Fact(kind=Fact.Kind.READING, key="origem-da-cota", value="batimetria"))
    lines = ["Ponto;Trecho;Cota (m)"]
    for number, level in enumerate((711.9, 712.2, 712.6), start=1):
        facts += unit(f"trecho-{number}", "trecho", f"Trecho {number} (fictício)", PESO="1")
        for quarter in (month, timeline.month(0), timeline.month(3)):
            limits = {"META": "712", "LO1": "712.3", "LO2": "712.9"}
            facts += [value(f"{name}[trecho-{number}]", quarter, v) for name, v in limits.items()]
        depths = (f"{chance.gauss(level, 0.2):.2f}".replace(".", ",") for _ in range(60))
        lines += [
            f"B{number}-{n:02};Trecho {number} (fictício);{z}" for n, z in enumerate(depths, 1)
        ]

    def tell() -> None:
        stage = Stage.create(
            users,
            "sp-desassoreamento",
            name="Três trechos de rio, com cota por batimetria",
            calendar="sao-paulo",
            first_month=month,
            facts=facts,
        )
        report = stage.report(month, "trimestral")
        recording.send(stage, Role.VERIFIER, report, "BATIMETRIA", "\n".join(lines).encode())
        stage.fill(report, Role.VERIFIER, lambda _: "0,96")
        stage.issue(report)

    timeline.on(timeline.month(0), tell)
