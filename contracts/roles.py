from django.db import models


class Role(models.TextChoices):
    CONCESSIONAIRE = "concessionaria", "Concessionária"
    VERIFIER = "verificador", "Verificador independente"
    GRANTOR = "concedente", "Poder concedente"
    AGENCY = "agencia", "Agência reguladora"


class Right(models.TextChoices):
    READ = "read_contract", "Read what was issued"
    READ_SUBMITTED = "read_submitted", "Read what was submitted but not yet issued"
    WRITE_DRAFT = "write_draft", "Write a draft of a report"
    SUBMIT = "submit_report", "Submit measurements"
    VERIFY = "verify_report", "Verify, return and issue reports"
    RESPOND = "respond", "Accept or contest"
    DECIDE = "decide", "Homologate and decide disputes"
    REQUEST = "make_request", "Request acceptances and approvals"
    INVOICE = "invoice", "Invoice"
    PAY = "record_payment", "Record payments"
    CONFIGURE = "configure", "Set the contract up and amend it"


# Stands where a role would, in the history of what the installation's administrator did.
ADMINISTRATOR = "administracao"

_TAKING_PART = {Right.READ, Right.READ_SUBMITTED, Right.REQUEST}
RIGHTS: dict[str, set[Right]] = {
    Role.CONCESSIONAIRE: _TAKING_PART
    | {Right.WRITE_DRAFT, Right.SUBMIT, Right.RESPOND, Right.INVOICE},
    Role.VERIFIER: _TAKING_PART | {Right.WRITE_DRAFT, Right.VERIFY},
    Role.GRANTOR: _TAKING_PART | {Right.RESPOND, Right.DECIDE, Right.PAY, Right.CONFIGURE},
    Role.AGENCY: {Right.READ},
    ADMINISTRATOR: set(),
}

# The two who pay and are paid.
SIDES = (Role.CONCESSIONAIRE, Role.GRANTOR)


def other_side(role: str) -> Role:
    return Role.GRANTOR if role == Role.CONCESSIONAIRE else Role.CONCESSIONAIRE


def role_label(role: str) -> str:
    return "Administração do portal" if role == ADMINISTRATOR else str(Role(role).label)


def role_phrase(role: str, preposition: str = "") -> str:
    """With its article: “a concessionária”, “pelo poder concedente”, “da agência reguladora”."""
    articles = {"": ("a", "o"), "por": ("pela", "pelo"), "de": ("da", "do"), "a": ("à", "ao")}
    return (
        f"{articles[preposition][role in (Role.VERIFIER, Role.GRANTOR)]} {role_label(role).lower()}"
    )
