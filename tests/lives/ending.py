"""Settles a life, and then tells its facts again in another order."""

from datetime import date, timedelta
from fractions import Fraction
from functools import partial

from demo.stories.others import parameters, value
from disputes.items import target_of
from portal.numbers import decimal_text
from tests.lives import amending, checks, disputing, paying, reporting
from tests.lives.life import period_of
from tests.lives.model import last_day, later
from tests.lives.setups import item, reais
from tests.world import C

MAX_ROUNDS = 40


def _routine(life):
    for moves in (disputing.ruling_moves, reporting.moves, paying.moves):
        if found := [move for move in moves(life) if move.is_routine]:
            return life.choose(found)
    return None


def _last_period_end(life):
    return max(
        last_day(later(month, 11 * (name == "anual"))) for name, month in life.model.periods()
    )


def settle(life):
    """Every party does its part until nothing is left. A dead end never gets there."""
    life.is_settling = True
    life.note("-- settling")
    contract = life.contract
    for _ in range(MAX_ROUNDS):
        if amending.unpublished(life, 0):
            amending.publish(life, 0)
        life.catch_up()
        while move := _routine(life):
            life.play(move)
            life.is_swept = False
        life.catch_up()
        checks.books_match_the_model(life)
        checks.someone_has_a_next_step(life)
        is_busy = (
            contract.instalments.filter(is_closed=False).exists()
            or contract.lump_sums.filter(state="notificado").exists()
        )
        is_over = life.today > _last_period_end(life)
        if is_over and not is_busy and not contract.disputes.filter(state="decidida"):
            return
        until = later(life.today, 1 if is_busy else 4)
        life.clock.go(max(until, later(_last_period_end(life), 1)))
        life.is_swept = False
    raise AssertionError("the contract never settles")


def retell(life, facts):
    """Gives a new life the final `facts` of another, in an order of its own. Returns its principal.

    A measurement that a ruling changed there comes here in the report itself.
    """
    life.is_settling = True
    opening = [key for key in facts.ruled if key in life.model.measured]
    life.model.measured = facts.measured | facts.ruled
    life.world.go(max(_last_period_end(life), last_day(later(facts.end, 13))) + timedelta(days=1))
    arrivals = [partial(_end, life, facts.end), partial(_indices, life, facts.indices)]
    arrivals += [
        partial(_price, life, name, since, centavos)
        for name, history in facts.parameters.items()
        for since, centavos in history.items()
        if since != date.min
    ]
    arrivals += [partial(_opening_value, life, key, facts.ruled[key]) for key in opening]
    paid = {key: period for period in facts.periods() for key in facts.lines(*period)}
    rulings = {key: amount for key, amount in facts.line_rulings.items() if amount and key in paid}
    while True:
        final = {period_of(i): i for i in life.instalments() if i.final}
        possible = [(arrivals, arrival) for arrival in arrivals]
        possible += [
            (None, partial(_rule, life, final[paid[key]], key, rulings))
            for key in rulings
            if paid[key] in final and key in life.model.lines(*paid[key])
        ]
        possible += [(None, partial(life.play, move)) for move in reporting.moves(life)]
        # Closing statements cannot be reopened, so a later end has to come first.
        if facts.end.replace(day=1) > life.model.end:
            possible = possible[:1]
        if not possible:
            return checks.books(life).total()
        source, arrive = life.chance.choice(possible)
        arrive()
        if source:
            source.remove(arrive)


def _end(life, end):
    life.note(f"ends on {end}")
    life.model.end = end
    life.world.amend(*amending.end_facts(end))


def _indices(life, values):
    life.note("indices")
    life.model.indices = values
    amending.import_indices(values)
    life.world.sweep()


def _price(life, name, since, centavos):
    life.note(f"{name} = {centavos} from {since}")
    life.model.parameters[name][since] = centavos
    life.world.amend(*parameters(**{name: reais(centavos)}), effective_from=since)


def _opening_value(life, key, number):
    life.note(f"{key} = {number}")
    life.world.amend(value(item(key), key[2], decimal_text(number, 0)))


def _rule(life, instalment, key, rulings):
    # What the portal shows: a corrected opening value may have yet to arrive.
    option = disputing.Claim("override", key, 0, 0).option
    now = int(Fraction(target_of(instalment).items[option].stored) * 100)
    claim = disputing.Claim("override", key, now, now + rulings.pop(key))
    life.note(f"ruling: {claim}")
    life.world.decided(C, instalment, {claim.option: claim.text(claim.claimed)})
