"""Who a certificate names, in the fields that ICP-Brasil and gov.br use."""

import re
from dataclasses import dataclass

from asn1crypto import x509

from portal.signing import holder_name

# Eight digits of birth date, then the CPF: of a person, or of who answers for a company.
PERSON_FIELDS = ("2.16.76.1.3.1", "2.16.76.1.3.4")
COMPANY_FIELD = "2.16.76.1.3.3"
_CPF_IN_TEXT = re.compile(r"[:\s]*(?<![0-9])(?:[0-9]{3}\W?){3}[0-9]{2}(?![0-9])")


@dataclass(frozen=True)
class Signer:
    name: str
    issuer: str
    cpf: str = ""
    cnpj: str = ""


def signer_in(certificate: x509.Certificate) -> Signer:
    issuer = certificate.issuer.native.get("common_name") or certificate.issuer.human_friendly
    fields = _other_names(certificate)
    cpfs = (fields.get(name, "")[8:19] for name in PERSON_FIELDS)
    return Signer(
        # An e-CPF's name ends with the holder's CPF, which other parties must not be shown.
        name=_shown(holder_name(certificate)),
        issuer=_shown(str(issuer)),
        cpf=next((cpf for cpf in cpfs if re.fullmatch("[0-9]{11}", cpf) and int(cpf)), ""),
        cnpj=fields.get(COMPANY_FIELD, "")[:14],
    )


def _shown(name: str) -> str:
    return "".join(c for c in _CPF_IN_TEXT.sub("", name) if c.isprintable())[:300] or "Sem nome"


def _other_names(certificate: x509.Certificate) -> dict[str, str]:
    """Authorities write these as octet, printable or UTF-8 strings."""
    return {
        name.chosen["type_id"].dotted: name.chosen["value"].parsed.contents.decode("latin-1")
        for name in certificate.subject_alt_name_value or ()
        if name.name == "other_name"
    }
