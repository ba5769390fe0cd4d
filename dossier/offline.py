"""What the commands that need no portal share: whom to trust, and what to say of a signature."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from django.core.management.base import CommandError, CommandParser

from portal.dates import format_date
from portal.proof.bundles import Bundle, read_bundle
from portal.proof.holders import signer_in
from portal.proof.validity import Standing, Trust

COMPARE = "Compare o certificado acima com o do portal, ou indique-o em --certificate."


def add_trust_arguments(parser: CommandParser) -> None:
    parser.add_argument(
        "--certificate",
        action="append",
        metavar="ARQUIVO",
        help="o certificado esperado do portal, ou uma pasta deles; pode ser repetido",
    )
    parser.add_argument(
        "--authorities",
        action="append",
        metavar="ARQUIVO",
        help="as autoridades de confiança, para os carimbos do tempo e as assinaturas das partes",
    )


def trust_from(options: dict[str, Any]) -> Trust:
    return Trust(_bundle(options, "certificate").certificates, _bundle(options, "authorities"))


def _bundle(options: dict[str, Any], name: str) -> Bundle:
    places = options[name] or []
    bundle = read_bundle(places if isinstance(places, list) else [places])
    if bundle.unreadable or (places and not bundle.certificates):
        raise CommandError(f"--{name}: {bundle.complaint or 'a pasta está vazia.'}")
    return bundle


def issuer_problems(standing: Standing, trust: Trust, vouched: set[str]) -> Iterator[str]:
    """Of the portal's own signature. `vouched`: fingerprints that a trusted signer calls its own."""
    certificate = standing.certificate
    name, fingerprint = signer_in(certificate).name, certificate.sha256.hex()
    known = vouched | {expected.sha256.hex() for expected in trust.expected}
    if standing.is_revoked:
        yield f"o certificado de {name} já estava revogado."
    elif trust.expected and not (standing.is_trusted or fingerprint in known):
        yield (
            f"assinado por {name}, que não é um dos certificados esperados (SHA-256 {fingerprint})."
        )


def dating(standing: Standing) -> str:
    """What is known of when it was signed."""
    end = standing.certificate.not_valid_after
    if standing.proven_at and standing.proven_at <= end:
        return f"Um carimbo do tempo prova que a assinatura já existia em {format_date(standing.proven_at)}."
    if end < datetime.now(UTC):
        return (
            f"O certificado venceu em {format_date(end)}, e nenhum carimbo do tempo de confiança "
            "prova que a assinatura é anterior."
        )
    return ""
