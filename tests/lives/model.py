"""What three contracts are worth, from their annexes. Imports nothing from the product.

Amounts are whole centavos. A month is its first day. A measurement or a line is (name, unit, month).
"""

import copy
from datetime import date, timedelta
from fractions import Fraction as F
from math import floor, prod


def later(month, count):
    years, index = divmod(month.month - 1 + count, 12)
    return date(month.year + years, index + 1, 1)


def last_day(month):
    return later(month, 1) - timedelta(days=1)


def months(first, last):
    while first <= last:
        yield first
        first = later(first, 1)


def rounded(centavos):
    """Halves go away from zero, as in a spreadsheet."""
    return floor(abs(centavos) + F(1, 2)) * (1 if centavos >= 0 else -1)


class UnmeasuredError(Exception):
    pass


class Contract:
    """The facts known so far. A subclass gives the annex's lines."""

    components = ("mensal",)
    # Statements go on for so many months after the last of service.
    closing = 0
    # Whether late payment is charged for, and its fine, before any setting.
    charges, fine = False, F(0)

    def __init__(self, first, end, signed, **parameters):
        self.first, self.end, self.signed = first, end, signed
        # By name, then by the month from which each value holds.
        self.parameters = {name: {date.min: value} for name, value in parameters.items()}
        self.measured, self.ruled, self.line_rulings, self.indices = {}, {}, {}, {}
        self.updates_monthly = False
        self._read = set()

    def copy(self):
        return copy.deepcopy(self)

    def ratio(self, start, end, index="IPCA"):
        early, late = (self.indices.get((index, month)) for month in (start, end))
        return late / early if early and late else None

    def readjustments(self, after, through):
        """Each takes effect the month after an anniversary, on the year to the month before it."""
        for year in range(1, 5):
            anniversary = later(self.signed, 12 * year)
            if after < later(anniversary, 1) <= through:
                yield self.ratio(later(anniversary, -13), later(anniversary, -1)) or 1

    def price(self, name, month):
        """An amended price is current in its first month."""
        since = max(start for start in self.parameters[name] if start <= month)
        centavos = self.parameters[name][since]
        for factor in self.readjustments(since, month):
            centavos = rounded(centavos * factor)
        return centavos

    def update(self, centavos, start, end):
        """What a refund gains between two service months."""
        if end <= start:
            return 0
        if self.updates_monthly:
            factor = self.ratio(later(start, -1), later(end, -1))
        else:
            factor = prod(self.readjustments(start, end))
        return rounded(centavos * factor) - centavos

    def served(self, month):
        """The part of the month with service."""
        length = last_day(month).day
        return F(min(max((self.end - month).days + 1, 0), length), length)

    def value(self, *key):
        self._read.add(key)
        if key not in self.measured:
            raise UnmeasuredError
        return self.ruled.get(key, self.measured[key])

    def periods(self):
        return [("mensal", month) for month in months(self.first, later(self.end, self.closing))]

    def lines(self, component, month):
        """Those that are paid; None for one that waits for a measurement."""
        found = {}
        for name, unit, formula in self.formulas(component, month):
            key = name, unit, month
            try:
                amount = rounded(formula(unit, month))
            except UnmeasuredError:
                found[key] = None
            else:
                # A cut takes no more than the line has.
                ruled = amount + self.line_rulings.get(key, 0)
                found[key] = max(ruled, 0) if amount >= 0 else ruled
        return found

    def worth(self, component, month):
        amounts = self.lines(component, month).values()
        return None if None in amounts else sum(amounts)

    def inputs(self, component, month):
        """The measurements that a period reads."""
        self._read = set()
        self.lines(component, month)
        return set(self._read)

    def principal(self):
        return sum(self.worth(*period) for period in self.periods())

    def payment_term(self, component, chosen):
        """Days, and whether they are business days."""
        return chosen or (10, True)

    def fixed_due(self, component, month):
        """For a due date counted from the period and not the invoice: its start and its term."""
        return


def change(before, after, period):
    """In the lines that can be calculated both before and after."""
    old, new = before.lines(*period), after.lines(*period)
    pairs = ((old.get(key, 0), new.get(key, 0)) for key in old | new)
    return sum(now - then for then, now in pairs if None not in (then, now))


def review(entered, ruled, corrected):
    """What a ruling on an entry is worth, once later entries have `corrected` that entry."""
    if entered < 0:
        return -review(-entered, -ruled, -corrected)
    left = min(max(entered + corrected, 0), entered)
    return ruled if left and ruled > 0 else min(entered + ruled - left, 0) * bool(left)


class Recife(Contract):
    """Equations 1 to 3, with no works accepted."""

    charges, fine = True, F(2, 100)
    SHARES = {
        "ti-abreu-e-lima": ("CPMAX_TI", F("0.05")),
        "ti-barro": ("CPMAX_TI", F("0.0544")),
        "brt-derby": ("CPMAX_BRT", F("0.0396")),
    }

    def formulas(self, component, month):
        if self.served(month):
            yield from (("CP", unit, self.payment) for unit in self.SHARES)
            yield "EA", None, self.shared_revenue

    def payment(self, unit, month):
        price, share = self.SHARES[unit]
        base = self.price(price, month) * share * self.served(month) * F("0.78")
        return base * (1 - self.value("DESCONTO", unit, month))

    def shared_revenue(self, _, month):
        return -F("0.3") * max(self.value("RL_EA", None, month), 0) * 100


class MinasGerais(Contract):
    """Clauses 2.1 to 2.3, for one closed unit that is past its learning curve."""

    components, closing = ("mensal", "excelencia", "anual"), 2
    # Each month of the first year that has no measurements.
    OPENING = 100_000_00

    def periods(self):
        served = list(months(self.first, self.end))
        return [
            *super().periods(),
            *(("excelencia", month) for month in served),
            *(("anual", date(year, 1, 1)) for year in sorted({month.year for month in served})),
        ]

    def formulas(self, component, month):
        if component == "mensal" and self.served(month):
            yield "PARCELA_I", "u", self.gross
        if component == "mensal" and self.served(later(month, -2)):
            yield "PARCELA_II", "u", self.second_part
        if component == "excelencia" and self.served(month):
            yield "EXCELENCIA", "u", lambda unit, month: self.value("E", unit, month) * 100
        if component == "anual" and self.served(month):
            yield "VPAD", "u", self.annual

    def gross(self, unit, month):
        available, occupied = (self.value(name, unit, month) for name in ("SUPTLZD", "OCUP"))
        return self.price("VVGDIA", month) * (available * F("0.9") + occupied * F("0.1"))

    def net(self, unit, month):
        if month < later(self.first, -2):
            return self.OPENING
        gross, pair = self.gross(unit, month), later(month, -((month.month - 1) % 2))
        quality = F("0.1") * self.value("ICQD", None, pair) + F("0.9") * self.value(
            "ID", unit, pair
        )
        return rounded(gross * (F("0.8") + F("0.2") * quality))

    def second_part(self, unit, month):
        return self.net(unit, later(month, -2)) - rounded(self.gross(unit, later(month, -2)))

    def annual(self, unit, month):
        served = filter(self.served, months(month, later(month, 11)))
        return self.value("PAD", unit, month) * F("0.015") * sum(self.net(unit, m) for m in served)

    def payment_term(self, component, chosen):
        if component in ("excelencia", "anual"):
            return super().payment_term(component, chosen)
        return 10, False

    def fixed_due(self, component, month):
        return {
            "excelencia": (last_day(later(month, 1)), (5, True)),
            "anual": (last_day(later(month, 13)), (31, False)),
        }.get(component)


class SaoPaulo(Contract):
    """Clause 2.2: a month pays for the one three before it. The first milestone is accepted."""

    closing = 3
    WEIGHTS = {"a": 1, "b": 2}
    LO1, LO2 = F("700.5"), F("701.5")

    def formulas(self, component, month):
        if later(month, -3) >= self.first and self.served(later(month, -3)):
            yield "PARCELA_FCO", None, lambda _, month: F("0.1") * F("0.08") * self.ceiling(month)
            yield "PARCELA_FD", None, self.performance
            yield "PARCELA_FDES", None, self.dredging

    def ceiling(self, month):
        return self.price("CPMM", month) * self.served(later(month, -3))

    def quarter(self, month):
        return later(month, -3 - (month.month - self.first.month) % 3)

    def performance(self, _, month):
        return F("0.25") * self.value("FD", None, self.quarter(month)) * self.ceiling(month)

    def dredging(self, _, month):
        total = 0
        for unit, weight in self.WEIGHTS.items():
            level = self.value("COTA", unit, self.quarter(month))
            total += weight * min(max((self.LO2 - level) / (self.LO2 - self.LO1), 0), 1)
        return F("0.65") * total / sum(self.WEIGHTS.values()) * self.ceiling(month)
