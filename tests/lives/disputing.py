"""Disputes on measurements, lines, entries and lump sums, to the end of the averiguação."""

import re
from dataclasses import dataclass
from fractions import Fraction as F

from contracts.models import Fact
from disputes.models import TARGET_FIELDS
from disputes.services.answers import dispute_withdraw
from disputes.services.conflict import conflict_ask, conflict_close
from disputes.services.decision import Ruling, dispute_decide
from disputes.services.opening import opening_refusal
from portal.errors import RuleError
from tests.lives.checks import CORRECTING
from tests.lives.effects import ruling_effect
from tests.lives.life import Move, period_of
from tests.lives.setups import VALUES, item, typed
from tests.world import C, G

# More of these measurements pays less.
COSTLY = ("DESCONTO", "RL_EA", "COTA")


@dataclass
class Claim:
    # "value", "override" or "sum". The last two are in centavos.
    kind: str
    key: tuple | str
    original: F | int
    claimed: F | int
    # What the decision left, once there is one.
    decided: F | int | None = None

    @property
    def option(self):
        if self.kind == "sum":
            return f"{Fact.Kind.SUM}:{self.key}"
        return f"{self.kind}:{item(self.key)}@{self.key[2]:%Y-%m}"

    def text(self, value):
        return typed(self.key[0], value) if self.kind == "value" else typed("", F(value, 100))

    def between(self, one, other):
        middle = F(one + other) / 2
        return middle if self.kind == "value" else int(middle)

    def apply(self, life, value):
        """On an amount, a ruling is a difference from what the dispute showed."""
        if self.kind == "value":
            life.model.ruled[self.key] = value
        elif self.kind == "override":
            life.model.line_rulings[self.key] = value - self.original
        else:
            life.reviews[self.key] = value - self.original


def opening_moves(life):
    if life.contract.disputes.filter(state__in=["aberta", "averiguacao"]).count() > 1:
        return
    role = life.chance.choice([C, G])
    for report in life.reports():
        # A part is withheld only if it is contested between the report and its first statement.
        may_withhold = (
            life.contract.options["provisional"] == "incontroversa"
            and not life.withheld
            and not report.instalments.exclude(provisional=None).exists()
        )
        side, weight = (G, 15) if may_withhold else (role, 3)
        if report.version_id and not opening_refusal(report, side):
            yield from _calculation_moves(life, side, report, *_of_report(life, report), weight)
    billed = [i for i in life.billed() if i.is_calculated and life.model.lines(*period_of(i))]
    for instalment in life.chance.sample(billed, min(2, len(billed))):
        if not opening_refusal(instalment, role):
            period = period_of(instalment)
            values, lines = life.model.inputs(*period), life.model.lines(*period)
            yield from _calculation_moves(life, role, instalment, values, lines, weight=1.5)
    # Of a period's corrections, the model can tell what is left only of those by an index.
    entries = [
        e
        for e in life.contract.entries.all()
        if e.kind not in CORRECTING or e.cause_kind == "readjustment"
    ]
    for entry in life.chance.sample(entries, min(2, len(entries))):
        if not opening_refusal(entry, role):
            yield from _sum_moves(life, "dispute an entry", role, entry)
    for lump in life.contract.lump_sums.filter(state="notificado"):
        yield from _sum_moves(life, "dispute a lump sum", C, lump)


def _of_report(life, report):
    values = [
        k for k in life.model.measured if k[2] == report.month and item(k) in report.version.values
    ]
    lines = {}
    if report.period == "mensal":
        lines = life.model.lines("mensal", report.month)
    return values, {key: amount for key, amount in lines.items() if key[0] != "PARCELA_II"}


def _taken(life):
    withdrawn = set(life.contract.disputes.filter(state="retirada").values_list("pk", flat=True))
    return [claim for pk, claims in life.claims.items() if pk not in withdrawn for claim in claims]


def _calculation_moves(life, role, subject, values, lines, weight):
    taken, sign = {claim.key for claim in _taken(life)}, 1 if role == C else -1
    claims = []
    for key in sorted(set(values) - taken, key=str):
        now, gain = life.model.value(*key), -sign if key[0] in COSTLY else sign
        if wanted := [value for value in VALUES[key[0]] if (value - now) * gain > 0]:
            claims.append(Claim("value", key, now, life.chance.choice(wanted)))
    if claims:
        claims = life.chance.sample(claims, min(len(claims), life.chance.choice([1, 1, 2])))
        yield Move("dispute a measurement", weight, contest, (role, subject, claims))
    if keys := [key for key in lines if key not in taken and key[0] != "EA" and lines[key]]:
        key = life.chance.choice(keys)
        wanted = lines[key] + sign * (2 + abs(lines[key]) // life.chance.choice([3, 10]))
        claim = Claim("override", key, lines[key], wanted)
        yield Move("dispute a line", weight, contest, (role, subject, [claim]))


def _sum_moves(life, kind, role, subject):
    if all(claim.key != subject.subject for claim in _taken(life)):
        step = max(2, abs(subject.centavos) // life.chance.choice([1, 3]))
        wanted = subject.centavos + (step if role == C else -step)
        claim = Claim("sum", subject.subject, subject.centavos, wanted)
        yield Move(kind, 0.8, contest, (role, subject, [claim]))


def contest(life, role, subject, claims):
    try:
        wanted = {claim.option: claim.text(claim.claimed) for claim in claims}
        dispute = life.world.contest(role, subject, wanted)
    except RuleError as error:
        # What was decided on a measurement cannot be taken again through its line, nor the reverse.
        other = {"value": "override", "override": "value"}.get(claims[0].kind)
        if not re.search("já foi decidido|já está em discussão", str(error)) or all(
            c.kind != other for c in _taken(life)
        ):
            raise
        life.note("  barred", "barred by an earlier ruling")
        return
    life.claims[dispute.pk] = claims
    life.note(f"  {dispute}", f"dispute through: {TARGET_FIELDS[type(subject)]}")


def ruling_moves(life):
    for dispute in life.contract.disputes.filter(state__in=["aberta", "decidida", "averiguacao"]):
        args = (dispute,)
        if dispute.state == "decidida":
            if not life.neglects(("appeal", dispute.pk), 0.25) and not life.is_settling:
                yield Move("ask averiguação", 2, ask, args, True)
        elif dispute.state == "averiguacao":
            for kind in ("averiguação won", "averiguação won in part", "averiguação lost"):
                yield Move(kind, 0.3 if "lost" in kind else 0.8, close, (dispute, kind), True)
        elif life.neglects(("decide", dispute.pk), 0.25):
            if life.is_overdue(dispute, G, "decisao"):
                yield Move("ask averiguação on silence", 6, ask, args, True)
        else:
            for kind in ("uphold", "uphold in part", "reject"):
                yield Move(kind, 1.5, decide, (dispute, kind), True)
            yield Move("withdraw", 0.4, withdraw, args)


def _still_paid(life, dispute, claim):
    """A middle value can be typed only for what the disputed calculation still has."""
    if claim.kind == "sum":
        return True
    if dispute.report:
        return dispute.report.month <= life.model.end
    period = period_of(dispute.instalment)
    return claim.key in {*life.model.lines(*period), *life.model.inputs(*period)}


def decide(life, dispute, kind):
    life.world.answer(dispute)
    rulings = {}
    with ruling_effect(life, dispute, "decided_centavos"):
        for row, claim in zip(dispute.items.all(), life.claims[dispute.pk], strict=True):
            is_upheld = kind != "reject" and not (rulings and life.happens(0.3))
            claim.decided, text = claim.claimed if is_upheld else claim.original, ""
            if is_upheld and "part" in kind and _still_paid(life, dispute, claim):
                claim.decided = claim.between(claim.original, claim.claimed)
                text = claim.text(claim.decided)
            if is_upheld:
                claim.apply(life, claim.decided)
            life.note(f"  {claim.option} = {claim.text(claim.decided)}")
            rulings[row.pk] = Ruling(is_upheld, "Fundamentos.", text)
        dispute_decide(actor=life.world.grantor, dispute=dispute, rulings=rulings)


def withdraw(life, dispute):
    with ruling_effect(life, dispute):
        dispute_withdraw(actor=life.world.users[dispute.role], dispute=dispute, text="Desisto.")


def ask(life, dispute):
    with ruling_effect(life, dispute):
        conflict_ask(actor=life.world.concessionaire, dispute=dispute, text="Discordo.")


def close(life, dispute, kind):
    won, values = [], {}
    with ruling_effect(life, dispute, "outcome_centavos"):
        for row, claim in zip(dispute.items.all(), life.claims[dispute.pk], strict=True):
            sides = claim.claimed, claim.original
            defended, opposed = sides if dispute.role == C else sides[::-1]
            outcome = opposed = opposed if claim.decided is None else claim.decided
            if "won" in kind and opposed != defended:
                won.append(row.pk)
                outcome, middle = defended, claim.between(opposed, defended)
                if "part" in kind and middle != opposed and _still_paid(life, dispute, claim):
                    outcome, values[row.pk] = middle, claim.text(middle)
            claim.apply(life, outcome)
            life.note(f"  {claim.option} = {claim.text(outcome)}")
        conflict_close(
            actor=life.world.grantor, dispute=dispute, won=won, values=values, text="Desfecho."
        )
