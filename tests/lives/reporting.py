"""From a period's end to its statement."""

from measurements.selectors import homologation_refusal, response_refusal
from payments.services.account import statement_authorise_provisional, statement_take_provisional
from payments.services.homologation import report_homologate
from tests.lives.life import Move, period_of
from tests.lives.setups import VALUES, item, typed
from tests.world import C, V


def moves(life):
    reports = life.reports()
    for report in reports:
        if report.end_date < life.today:
            yield from _report_moves(life, report, reports)
    for instalment in life.instalments() if life.is_swept and not life.is_settling else ():
        if not instalment.billed:
            yield from _provisional_moves(life, instalment)


def _report_moves(life, report, others):
    # A longer period's report adds up the shorter ones within it.
    if any(
        other.span < report.span
        and report.month <= other.month <= report.end_date
        and not (other.submission_id or other.version_id)
        for other in others
    ):
        return
    is_silent = life.neglects(("verify", report.pk), 0.35) and not _is_billed(report)
    if report.state == "rascunho" and life.name != "sao-paulo":
        yield Move("submit", 12, submit, (report,), True)
    elif report.state == "rascunho" and is_silent:
        if life.is_overdue(report, V):
            yield Move("submit", 12, submit, (report,), True)
    elif not report.version_id:
        yield Move("issue", 0.3 if is_silent else 12, issue, (report,), True)
    elif report.awaits_version and not report.claims:
        yield Move("new version", 2, new_version, (report,), True)
        if life.is_overdue(report, V):
            yield Move("homologate without the new version", 2, homologate, (report,))
    elif report.state == "emitido":
        weight = 0.2 if life.neglects(("homologate", report.pk), 0.35) else 5
        yield Move("homologate", weight, homologate, (report,), True)


def _is_billed(report):
    return report.instalments.exclude(provisional=None).exists()


def _provisional_moves(life, instalment):
    period = period_of(instalment)
    if not life.model.lines(*period) or life.model.worth(*period) is None:
        return
    unverified = [report for report in instalment.reports.all() if not report.version_id]
    if not unverified or life.name == "minas":
        is_contested = any(report.claims for report in instalment.reports.all())
        yield Move("take provisional", 60 if is_contested else 4, take, (instalment,), True)
    if unverified and all(life.is_overdue(report, V) for report in unverified):
        yield Move("authorise provisional", 10, authorise, (instalment,), True)


def _draw(life, name):
    # Shared revenue above the whole payment makes a negative month.
    if name == "RL_EA" and not life.seen["negative month"] and life.happens(0.5):
        life.note("shared revenue exceeds the month", "negative month")
        return max(VALUES[name])
    return life.chance.choice(VALUES[name][:-1] if name == "RL_EA" else VALUES[name])


def measure(life, keys):
    """For the grid: draws what has no value yet, and adds each measurement to `keys`."""

    def text(cell):
        key = tuple(cell.ref)
        if key[0] not in VALUES:
            return ""
        if key not in life.model.measured:
            life.model.measured[key] = _draw(life, key[0])
        keys.append(key)
        return typed(key[0], life.model.measured[key])

    return text


def submit(life, report):
    keys = []
    life.world.submit(report, measure(life, keys))
    life.declared.update(keys)
    life.is_swept = False


def issue(life, report):
    keys, corrections = [], {}
    life.world.fill(report, V, measure(life, keys))
    if report.submission_id and life.happens(0.7):
        key = life.chance.choice(keys)
        life.model.measured[key] = _draw(life, key[0])
        corrections = {item(key): typed(key[0], life.model.measured[key])}
        life.note(f"  corrects {corrections}")
    life.world.issue(report, corrections)
    life.declared.difference_update(keys)
    life.is_swept = False


def new_version(life, report):
    life.world.issue(report)
    life.is_swept = False


def homologate(life, report):
    if homologation_refusal(report) and not response_refusal(report, C):
        life.world.accept(report)
    report_homologate(actor=life.world.grantor, report=report)


def take(life, instalment):
    statement = statement_take_provisional(actor=life.world.concessionaire, instalment=instalment)
    _check_withheld(life, instalment, statement)


def authorise(life, instalment):
    statement = statement_authorise_provisional(actor=life.world.grantor, instalment=instalment)
    _check_withheld(life, instalment, statement)


def _check_withheld(life, instalment, statement):
    withheld = statement.total_centavos - statement.base_centavos
    disputes = life.contract.disputes.filter(state="aberta", report__in=instalment.reports.all())
    if withheld:
        assert disputes, "a part was withheld with nothing in dispute"
        life.withheld[instalment.pk] = withheld, [dispute.pk for dispute in disputes]
        life.note(f"  withholds {withheld}", "undisputed part only")
