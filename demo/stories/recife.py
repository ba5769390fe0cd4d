"""Nine months of the Recife contract, which joined under way, with one month at each stage."""

import random
from collections.abc import Mapping
from datetime import date, timedelta

from contracts.engine.loader import find_mechanism
from contracts.grid import Cell
from contracts.models import Fact
from contracts.roles import Role
from demo.stage import Measure, Stage
from demo.stories import government, life
from demo.stories.timeline import Timeline
from portal.models import User

MECHANISM = "recife-terminais"
WORKS = ("EMERGENCIAIS", "SISTEMAS", "MELHORIAS", "RETROFIT")
# The units whose values the story's corrections and disputes change.
FIXED = {"DESCONTO[ti-barro]": "5%", "DESCONTO[brt-derby]": "0%", "DESCONTO[ti-macaxeira]": "2%"}


def measure(month: date) -> Measure:
    chance = random.Random(month.month)  # noqa: S311

    def value(cell: Cell) -> str:
        if cell.ref.name == "DESCONTO":
            return FIXED.get(cell.item) or chance.choice(["0%"] * 7 + ["1%", "2,5%", "5%"])
        if cell.ref.name == "RL_EA":
            return f"{chance.randrange(180, 260)}.{chance.randrange(100, 999)},40"
        return (
            "sim"
            if cell.ref.name == "EM_OBRAS" and cell.row in ("ti-abreu-e-lima", "ti-recife")
            else ""
        )

    return value


def _facts(timeline: Timeline) -> list[Fact]:
    signed = timeline.month(-20).replace(day=15)
    parameters = {
        "CPMAX_TI": "35000000.00",
        "CPMAX_BRT": "15000000.00",
        "ASSINATURA": signed.isoformat(),
    }
    facts = [
        Fact(kind=Fact.Kind.PARAMETER, key=name, value=value) for name, value in parameters.items()
    ]
    facts.append(Fact(kind=Fact.Kind.INTEREST, value={"rate": "0.01"}))
    for number, unit in enumerate(find_mechanism(MECHANISM).units.values()):
        for work in WORKS[: number % 4]:
            if unit.attributes.get(f"PESO_{work}"):
                accepted = timeline.month(-18 + number % 8).replace(day=10)
                facts.append(
                    Fact(
                        kind=Fact.Kind.ATTRIBUTE,
                        key=f"ACEITE_{work}[{unit.id}]",
                        value=accepted.isoformat(),
                    )
                )
    return facts


def tell(timeline: Timeline, users: Mapping[str, User]) -> None:
    at, after, ago = timeline.month, timeline.after, timeline.ago
    stage: Stage

    def start() -> None:
        nonlocal stage
        stage = Stage.create(
            users,
            MECHANISM,
            name="Terminais e estações do Recife",
            calendar="recife",
            first_month=at(-9),
            facts=_facts(timeline),
        )
        stage.certify(ago(-200), ["Dívida Ativa da União", "Fazenda Estadual", "Fazenda Federal"])
        stage.certify(ago(-12), ["Fazenda Municipal"])
        government.set_up(stage)
        government.pay_from_escrow(stage)

    def submit(month: date) -> None:
        stage.sweep()
        stage.submit(stage.report(month), measure(month))

    def usual(month: date, paid_after: int = 16) -> None:
        after(month, 1, lambda: submit(month))
        after(month, 3, lambda: stage.issue(stage.report(month), {"DESCONTO[ti-macaxeira]": "4%"}))
        after(month, 5, lambda: stage.homologate(stage.report(month)))
        after(month, 6, lambda: bill(month))
        after(month, paid_after, lambda: stage.pay(stage.instalment(month), tax_percent=5))

    def contest(role: str, month: date, item: str, value: str, grounds: str) -> None:
        subject = stage.report(month) if role == Role.CONCESSIONAIRE else stage.instalment(month)
        stage.contest(
            role, subject, {f"value:{item}@{month:%Y-%m}": value}, f"{grounds} (Caso fictício.)"
        )

    def bill(month: date) -> None:
        stage.sweep()
        stage.invoice(stage.instalment(month), with_proofs=True)

    timeline.on(at(-9), start)
    life.tell(timeline, lambda: stage)
    government.commit(timeline, lambda: stage)
    usual(at(-9), paid_after=44)
    for offset in (-8, -7, -6, -5):
        usual(at(offset))
    done = at(-7).replace(day=8)
    timeline.on(
        done + timedelta(days=2),
        lambda: stage.request("ACEITE_FOTOVOLTAICAS[ti-aeroporto]", done.isoformat()),
    )

    # A paid month is challenged, and the amount is deducted from a later one.
    after(
        at(-7),
        25,
        lambda: contest(
            Role.GRANTOR,
            at(-7),
            "DESCONTO[brt-derby]",
            "10%",
            "A fiscalização encontrou os elevadores parados.",
        ),
    )
    after(at(-6), 12, lambda: stage.answer(stage.contract.disputes.get(number=2)))
    after(at(-6), 20, lambda: stage.decide(stage.contract.disputes.get(number=2)))

    # Paid on a provisional statement, contested, reissued, and waiting for homologation.
    after(at(-4), 1, lambda: submit(at(-4)))
    after(at(-4), 3, lambda: stage.issue(stage.report(at(-4))))
    after(at(-4), 4, lambda: bill(at(-4)))
    after(
        at(-4),
        10,
        lambda: contest(
            Role.CONCESSIONAIRE, at(-4), "DESCONTO[ti-barro]", "1%", "A limpeza foi feita no prazo."
        ),
    )
    after(at(-4), 15, lambda: stage.pay(stage.instalment(at(-4)), tax_percent=5))
    after(at(-4), 38, lambda: stage.answer(stage.contract.disputes.get(number=3)))
    after(at(-4), 50, lambda: stage.decide(stage.contract.disputes.get(number=3)))
    timeline.on(ago(3), lambda: stage.issue(stage.report(at(-4))))
    timeline.on(ago(1), lambda: stage.accept(stage.report(at(-4))))

    # A running dispute, and an invoice to pay.
    after(at(-3), 1, lambda: submit(at(-3)))
    timeline.on(ago(6), lambda: stage.issue(stage.report(at(-3)), {"DESCONTO[ti-macaxeira]": "8%"}))
    timeline.on(ago(6), lambda: bill(at(-3)))
    timeline.on(
        ago(4),
        lambda: contest(
            Role.CONCESSIONAIRE,
            at(-3),
            "DESCONTO[ti-macaxeira]",
            "2%",
            "A falta de energia foi da distribuidora.",
        ),
    )

    timeline.on(ago(1), lambda: submit(at(-2)))
    timeline.on(
        ago(1),
        lambda: stage.request("ACEITE_FOTOVOLTAICAS[ti-barro]", ago(5).isoformat(), answers=1),
    )
    timeline.on(
        ago(1),
        lambda: stage.request("ACEITE_FOTOVOLTAICAS[brt-derby]", ago(3).isoformat(), answers=0),
    )
