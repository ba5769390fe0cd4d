from contracts.models import Contract, Deadline
from contracts.roles import Role, role_label
from contracts.selectors import open_deadlines
from contracts.services.events import mail_parties
from portal.dates import format_date
from portal.mail import Letter, mail_cancel
from portal.numbers import format_centavos

# A stage is the most days that may be left in it; a lower stage is more urgent.
OVERDUE, STARTED = -1, 9999
STAGES = (OVERDUE, 0, 1, 2, 5, STARTED)


def reminders_queue_due(contract: Contract) -> None:
    for deadline in open_deadlines().filter(contract=contract):
        reminder_queue(deadline)


def reminder_queue(deadline: Deadline) -> None:
    """Queues the present stage's reminder, unless it or a more urgent one was queued before."""
    if not deadline.is_running:
        if deadline.lapses and deadline.days_left < 0 and deadline.reminded_stage != OVERDUE:
            mail_cancel(deadline.subject)
            _mark(deadline, OVERDUE)
        return
    stage = next((stage for stage in STAGES if deadline.days_left <= stage), STARTED)
    if deadline.reminded_stage is not None and deadline.reminded_stage <= stage:
        return
    key = f"reminder:{deadline.pk}:{deadline.due_date}:{stage}"
    escalates = stage == OVERDUE and deadline.role != Role.GRANTOR
    for role in (deadline.role, Role.GRANTOR) if escalates else (deadline.role,):
        letter = _letter(deadline, to_owner=role == deadline.role)
        mail_parties(deadline.contract, [role], key=key, topic=deadline.subject, letter=letter)
    _mark(deadline, stage)


def _mark(deadline: Deadline, stage: int) -> None:
    deadline.reminded_stage = stage
    deadline.save(update_fields=["reminded_stage"])


def _letter(deadline: Deadline, *, to_owner: bool) -> Letter:
    due = format_date(deadline.due_date)
    party = role_label(deadline.role)
    if deadline.days_left < 0:
        heading, sentence = "Prazo vencido", f"O prazo terminou em {due}, e a etapa segue pendente."
    else:
        is_first = deadline.reminded_stage is None and deadline.days_left > 1
        heading = f"Novo prazo, até {due}" if is_first else f"Lembrete, {deadline.countdown}"
        sentence = f"O prazo termina no fim do dia {due}."
        if deadline.lapses:
            sentence += " Depois dele, esse direito se encerra."
    facts = [
        ("Contrato", deadline.contract.name),
        ("Assunto", deadline.about),
        ("Cabe a", party),
        ("Prazo", f"{deadline.term_text}, a contar de {format_date(deadline.start_date)}"),
    ]
    if deadline.amount_centavos is not None:
        facts.append((deadline.amount_label or "Valor", format_centavos(deadline.amount_centavos)))
    return Letter(
        subject=f"{heading}: {deadline.action} — {deadline.about} ({deadline.contract.name})",
        paragraphs=[f"{deadline.action}: {deadline.about}.", sentence],
        facts=facts,
        path=deadline.url if to_owner else deadline.owner_url,
        is_urgent=deadline.days_left <= 0,
        button=deadline.action if to_owner else "Abrir no Apura",
    )
