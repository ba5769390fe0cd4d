"""Fictitious NFS-e, in the national layout, which no tax authority issued."""

from collections.abc import Mapping
from datetime import date
from fractions import Fraction

from django.template.loader import render_to_string

from contracts.roles import Role
from payments.models import Instalment
from payments.models.taxes import bare_cnpj
from payments.nfse.note import Tax
from payments.taxes import TaxBook
from portal.numbers import decimal_text


def note_key(number: int) -> str:
    return f"{0:023}{number:013}{0:014}"


def national_note(
    *,
    number: int,
    centavos: int,
    issuer: str,
    taker: str,
    issued: date,
    competence: date,
    withheld: Mapping[Tax, int] | None = None,
    added: int = 0,
    replaces: int = 0,
    is_test: bool = True,
) -> bytes:
    """`added` is IBS and CBS on top of the net value."""
    withheld = withheld or {}
    net = centavos - sum(withheld.values())
    amounts = {tax.value: withheld.get(tax, 0) for tax in Tax}
    amounts |= {"service": centavos, "net": net, "cbs": added, "total": net + added}
    context = {
        "reais": {name: decimal_text(Fraction(each, 100), 2) for name, each in amounts.items()},
        "key": note_key(number),
        "number": str(number),
        "issuer": bare_cnpj(issuer),
        "taker": bare_cnpj(taker),
        "issued": issued.isoformat(),
        "competence": competence.isoformat(),
        "withholds_iss": Tax.SERVICES in withheld,
        "has_reform": bool(added),
        "replaces": note_key(replaces) if replaces else "",
        "is_test": is_test,
    }
    return render_to_string("demo/nfse.xml", context).encode()


def note_for(instalment: Instalment, centavos: int, part: int = 0) -> bytes:
    """One that agrees with the contract, issued today."""
    contract, today = instalment.contract, instalment.contract.today()
    cnpjs = dict(contract.parties.values_list("role", "organisation__cnpj"))
    return national_note(
        number=instalment.pk * 1000 + instalment.invoices.count() * 100 + part,
        centavos=centavos,
        issuer=cnpjs[Role.CONCESSIONAIRE],
        taker=cnpjs[Role.GRANTOR],
        issued=today,
        competence=instalment.month,
        withheld=TaxBook(contract).on(today).withholding(centavos),
    )
