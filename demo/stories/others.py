"""The river, prison and school contracts."""

import random
from collections.abc import Callable, Mapping
from datetime import date
from fractions import Fraction
from functools import partial

from contracts.grid import Cell
from contracts.models import Fact
from contracts.roles import Role
from demo.stage import Measure, Stage
from demo.stories import government
from demo.stories.timeline import Timeline
from measurements.models import Report
from payments.models import Instalment
from portal import dates
from portal.models import User
from portal.numbers import decimal_text

Kind = Fact.Kind
Users = Mapping[str, User]


def parameters(**values: object) -> list[Fact]:
    return [Fact(kind=Kind.PARAMETER, key=name, value=value) for name, value in values.items()]


def unit(unit_id: str, group: str, name: str, **attributes: object) -> list[Fact]:
    facts = [Fact(kind=Kind.UNIT, key=unit_id, value={"GRUPO": group, "NOME": name})]
    return facts + [
        Fact(kind=Kind.ATTRIBUTE, key=f"{key}[{unit_id}]", value=value)
        for key, value in attributes.items()
    ]


def value(item: str, month: date, stored: object) -> Fact:
    return Fact(kind=Kind.VALUE, key=f"{item}@{month:%Y-%m}", value=stored)


def _settle_monthly(
    timeline: Timeline,
    stage: Callable[[], Stage],
    offsets: range,
    components: tuple[str, ...] = ("mensal",),
    send: Callable[[Stage, Instalment], None] = Stage.invoice,
) -> None:
    """Invoices and pays each month whose turn has come."""

    def invoice(month: date) -> None:
        stage().sweep()
        for component in components:
            send(stage(), stage().instalment(month, component))

    def pay(month: date) -> None:
        for component in components:
            stage().pay(stage().instalment(month, component))

    for month in map(timeline.month, offsets):
        timeline.after(month, 6, partial(invoice, month))
        timeline.after(month, 14, partial(pay, month))


def dredging(timeline: Timeline, users: Users) -> None:
    at = timeline.month
    stage: Stage
    stretches = {
        f"trecho-{n}": (f"Trecho {n} (fictício)", Fraction(7100 + 12 * n, 10)) for n in range(1, 6)
    }
    facts = parameters(
        CPMM="12000000.00", INICIO=f"{at(-9):%Y-%m}", ASSINATURA=at(-11).replace(day=20).isoformat()
    )
    facts += [
        Fact(
            kind=Kind.ATTRIBUTE,
            key=f"ACEITE[marco-0{n}]",
            value=at(-8 + n // 4 * 3).replace(day=12).isoformat(),
        )
        for n in range(1, 6)
    ]
    for number, (unit_id, (name, target)) in enumerate(stretches.items()):
        facts += unit(unit_id, "trecho", name, PESO=str(1 + number % 3))
        for quarter in range(-9, 15, 3):
            goal = target - Fraction(quarter + 9, 100)
            limits = {"META": goal, "LO1": goal + Fraction(3, 10), "LO2": goal + Fraction(9, 10)}
            facts += [
                value(f"{key}[{unit_id}]", at(quarter), decimal_text(level))
                for key, level in limits.items()
            ]

    def start() -> None:
        nonlocal stage
        stage = Stage.create(
            users,
            "sp-desassoreamento",
            name="Desassoreamento de rios de São Paulo",
            calendar="sao-paulo",
            first_month=at(-9),
            facts=facts,
        )

    def measure(cell: Cell) -> str:
        if cell.unit is None:
            return "0,96"
        above = (-15, 10, 48, 20, 100)[(int(cell.row[-1]) + (cell.ref.month or date.min).month) % 5]
        return decimal_text(stretches[cell.row][1] + Fraction(above, 100), 2).replace(".", ",")

    def quarter_ends(month: date) -> None:
        stage.sweep()
        report = stage.report(month, "trimestral")
        stage.fill(report, Role.VERIFIER, measure)
        stage.issue(report)
        stage.homologate(report)

    timeline.on(at(-9), start)
    timeline.after(at(-7), 3, lambda: quarter_ends(at(-9)))
    timeline.after(at(-5), 9, lambda: stage.request(f"RESTRICAO[trecho-4]@{at(-6):%Y-%m}"))
    timeline.after(at(-4), 3, lambda: quarter_ends(at(-6)))
    _settle_monthly(timeline, lambda: stage, range(-6, -1))
    timeline.on(
        timeline.ago(1), lambda: stage.request(f"RESTRICAO[trecho-2]@{at(-3):%Y-%m}", answers=1)
    )


def prison(timeline: Timeline, users: Users) -> None:
    at = timeline.month
    stage: Stage
    first = at(-4)
    units = {"up-1": ("fechado", 600), "up-2": ("fechado", 620), "up-3": ("semiaberto", 670)}
    facts = parameters(VVGDIA="98.40", ASSINATURA=at(-40).isoformat())

    def measure(month: date) -> Measure:
        chance = random.Random(month.month)  # noqa: S311

        def typed(cell: Cell) -> str:
            places = units[cell.row][1] * dates.last_day(month).day if cell.unit else 0
            amounts = {
                "SUPTLZD": str(places),
                "OCUP": str(places - chance.randrange(200, 900)),
                "E": f"{chance.randrange(8, 15)}.500,00",
            }
            return amounts.get(cell.ref.name, f"0,{chance.randrange(84, 98)}")

        return typed

    # It joined under way: the lag and the yearly sum reach back before the portal.
    past = [at(-n) for n in range(5, 20)]
    for number, (unit_id, (regime, places)) in enumerate(units.items()):
        facts += unit(
            unit_id,
            "up",
            f"Unidade penal {number + 1} (fictícia)",
            REGIME=regime,
            INICIO_OPERACAO=at(-34 + 6 * number).isoformat(),
        )
        facts += [
            value(f"{name}[{unit_id}]", month, str(places * days))
            for month in past
            for name, days in (("SUPTLZD", 30), ("OCUP", 29))
        ]
    bimesters = [month for month in past if month.month % 2 and dates.last_day(month, 2) < first]
    facts += [
        value(item, month, "0.92")
        for month in bimesters
        for item in ("ICQD", *(f"ID[{unit_id}]" for unit_id in units))
    ]

    def start() -> None:
        nonlocal stage
        stage = Stage.create(
            users,
            "mg-complexo-penal",
            name="Complexo penal de Minas Gerais",
            calendar="belo-horizonte",
            first_month=first,
            facts=facts,
        )
        government.set_up(stage)

    def each_report(month: date, *acts: Callable[[Report], None]) -> None:
        stage.sweep()
        ended = [
            report
            for report in stage.contract.reports.all()
            if report.end_date == dates.last_day(month)
        ]
        for report in sorted(ended, key=lambda report: report.span):
            for act in acts:
                act(report)

    def submit(report: Report) -> None:
        stage.submit(report, measure(report.month))

    def month_ends(month: date) -> None:
        each_report(month, submit, stage.issue, stage.homologate)

    timeline.on(first, start)
    for offset in (-4, -3):
        timeline.after(at(offset), 4, partial(month_ends, at(offset)))
    _settle_monthly(
        timeline, lambda: stage, range(-4, -1), ("mensal", "excelencia"), government.invoice_by_unit
    )
    timeline.after(at(-2), 4, lambda: each_report(at(-2), submit))
    timeline.on(timeline.ago(1), lambda: each_report(at(-2), stage.issue))


def schools(timeline: Timeline, users: Users) -> None:
    at = timeline.month
    stage: Stage
    facts = parameters(VMCP="3250000.00", INICIO=f"{at(-6):%Y-%m}", COM_PAC2=True)
    for number in range(1, 11):
        kind = "EM" if number in (4, 9) else "UMEI"
        delivered = at(-6 + number // 3).replace(day=2 * number).isoformat()
        dated = {"TRP": delivered, "ORDEM_SERVICO": delivered} if number < 9 else {}
        facts += unit(
            f"escola-{number}",
            "escola",
            f"{kind} Fictícia {number}",
            TIPO=kind,
            PAC2=kind == "UMEI",
            **dated,
        )

    def start() -> None:
        nonlocal stage
        stage = Stage.create(
            users,
            "bh-escolas",
            name="Escolas de Belo Horizonte",
            calendar="belo-horizonte",
            first_month=at(-6),
            facts=facts,
        )

    def submit(month: date) -> None:
        stage.sweep()
        stage.submit(
            stage.report(month, "trimestral"),
            lambda cell: f"{2 + len(cell.row) % 2},{cell.row[-1]}",
        )

    def first_quarter_ends() -> None:
        submit(at(-6))
        report = stage.report(at(-6), "trimestral")
        stage.issue(report)
        stage.homologate(report)

    timeline.on(at(-6), start)
    timeline.after(at(-4), 2, first_quarter_ends)
    _settle_monthly(timeline, lambda: stage, range(-6, 0))
    timeline.on(timeline.today, lambda: submit(at(-3)))
    timeline.on(
        timeline.ago(1),
        lambda: stage.request("TRP[escola-9]", timeline.ago(2).isoformat(), answers=1),
    )
