"""Amendments, settings and indices."""

from dataclasses import replace
from datetime import date, timedelta
from fractions import Fraction as F

from contracts.engine.indexfile import IndexFile
from contracts.engine.indices import Measure
from contracts.models import Fact
from contracts.services.indices import index_import
from demo.stories.others import parameters
from portal.errors import RuleError
from portal.numbers import decimal_text
from tests.lives.effects import amend
from tests.lives.life import Move
from tests.lives.model import last_day, later, months
from tests.lives.setups import reais

INDICES, FIRST_INDEX = ("IPCA", "INPC"), date(2024, 8, 1)


def amendment_moves(life):
    yield Move("amend a price", 0.6, amend_price)
    yield Move("amend the interest", 0.6, amend_interest)
    # Ending early too soon would leave no life to play.
    if life.today > life.setup.end:
        yield Move("end by month", 0.4, amend_end, (False,))
        yield Move("end by day", 0.4, amend_end, (True,))


def amend_price(life):
    name = life.chance.choice(sorted(life.model.parameters))
    since = max(life.model.first, later(life.today, life.chance.randrange(-5, 2)))
    history = life.model.parameters[name]
    centavos = history[date.min]
    while centavos in history.values():
        centavos = history[date.min] * life.chance.randrange(8_000, 13_000) // 10_000 + 37
    life.note(
        f"  {name} = {centavos} from {since}", *["backdated"] * (last_day(since) < life.today)
    )
    before = life.model.copy()
    history[since] = centavos
    amend(life, before, life.rules, parameters(**{name: reais(centavos)}), since)


def amend_interest(life):
    rate = F(life.chance.choice(["0.005", "0.01", "0.02"]))
    since = life.chance.choice([None, later(life.today, -life.chance.randrange(3))])
    life.note(f"  {rate} from {since}")
    before = life.rules
    life.rules = replace(before, rates=(*before.rates, (since or date.min, rate)))
    fact = Fact(kind="interest", value={"rate": decimal_text(rate, 0)})
    amend(life, life.model, before, [fact], since)


def end_facts(end):
    if end == last_day(end):
        return parameters(FIM=f"{end:%Y-%m}", DIA_DO_FIM=None)
    return parameters(FIM=None, DIA_DO_FIM=end.isoformat())


def amend_end(life, by_day):
    before = life.model.copy()
    end = last_day(later(life.setup.end, life.chance.choice([-3, -2, -2, -1, 0, 1])))
    life.model.end = end - timedelta(days=life.chance.randrange(1, 28) * by_day)
    life.note(f"  from {before.end} to {life.model.end}")
    try:
        amend(life, before, life.rules, end_facts(life.model.end))
    except RuleError as error:
        # A closing statement cannot take on a month of service that no homologated report covers.
        if "deixaria de fechar" not in str(error) or not before.end < min(
            life.model.end, life.today
        ):
            raise
        life.model.end = before.end
        life.note("  refused")
    if any(i.is_calculated and not life.model.lines(i.component, i.month) for i in life.billed()):
        life.note("  voids a billed period", "billed month past the end")


def setting_moves(life):
    yield Move("switch charges", 0.15 if life.rules.charges else 2, switch_charges)
    yield Move("change the fine", 0.5, change_fine)
    yield Move("change negative_balance", 0.3, change_negative_balance)
    yield Move("change terms", 0.3, change_terms)


def set_options(life, **options):
    life.note(f"  {options}")
    life.world.set(options=life.contract.options | options)


def switch_charges(life):
    life.rules = replace(life.rules, charges=not life.rules.charges)
    set_options(life, charges_late_payment=life.rules.charges)


def change_fine(life):
    fine = life.chance.choice([f for f in (F(0), F("0.02"), F("0.1")) if f != life.rules.fine])
    life.rules = replace(life.rules, fine=fine, index=life.chance.choice(INDICES))
    set_options(life, fine=decimal_text(fine, 0), correction_index=life.rules.index)


def change_negative_balance(life):
    pays_back = life.contract.options.get("negative_balance") == "restituir"
    set_options(life, negative_balance="compensar" if pays_back else "restituir")


def change_terms(life):
    terms = [term for term in ((3, True), (5, False), (30, False)) if term != life.rules.term]
    life.rules = replace(life.rules, term=life.chance.choice(terms))
    chosen = {"pagamento": life.rules.term}
    chosen |= {name: (life.chance.randrange(3, 12), False) for name in ("parecer", "decisao")}
    life.note(f"  {chosen}")
    life.world.set(terms={name: {"days": d, "business": b} for name, (d, b) in chosen.items()})


def begin(life):
    """The choices that a contract makes before its first period ends."""
    life.model.updates_monthly = life.happens(0.6)
    life.rules = replace(life.rules, charges=life.rules.charges or life.happens(0.8))
    set_options(
        life,
        refund_update="mensal" if life.model.updates_monthly else "reajuste",
        provisional="incontroversa"
        if life.name != "sao-paulo" and life.happens(0.75)
        else "integral",
        negative_balance=life.chance.choice(["compensar", "restituir"]),
        charges_late_payment=life.rules.charges,
    )
    life.go(life.setup.start)
    publish(life, 3)


def index_moves(life):
    # An index matters most once a month that it readjusts has been billed.
    is_needed = any(i.month > later(life.model.signed, 12) for i in life.billed())
    if unpublished(life) and (is_needed or not life.neglects("indices", 0.7)):
        yield Move("publish indices", 0.6, publish)
    is_applied = is_needed and ("IPCA", later(life.model.signed, 11)) in life.model.indices
    yield Move("revise an index", 1 if is_applied else 0.05, revise)


def unpublished(life, lag=1):
    wanted = months(FIRST_INDEX, later(life.today, -lag))
    return [month for month in wanted if (INDICES[0], month) not in life.model.indices]


def import_indices(values):
    for name in INDICES:
        if points := {(Measure.NUMBER, m): v for (index, m), v in values.items() if index == name}:
            index_import(actor=None, name=name, file=IndexFile(points), source="teste")


def _publish(life, values, kind):
    last = life.last_entry()
    life.model.indices |= values
    import_indices(values)
    life.go(life.today)
    if any(entry.cause_kind == "readjustment" for entry in life.entries_after(last)):
        life.note("  moves a billed period", kind)


def publish(life, lag=1):
    values = {}
    for name in INDICES:
        for month in unpublished(life, lag):
            earlier = (life.model.indices | values).get((name, later(month, -1)), F(6000))
            # Some months have deflation.
            values[name, month] = earlier + F(life.chance.randrange(-15_00, 70_00), 100)
    _publish(life, values, "late index trues up")


def revise(life):
    readjusting = "IPCA", later(life.model.signed, life.chance.choice([-1, 11]))
    key = life.chance.choice(sorted(life.model.indices)) if life.happens(0.3) else readjusting
    if key in life.model.indices:
        life.note(f"  {key}")
        value = life.model.indices[key] + F(life.chance.choice([-7_13, 9_41]), 100)
        _publish(life, {key: value}, "revised index trues up")
