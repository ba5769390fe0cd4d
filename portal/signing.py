"""PAdES signatures with the installation's certificate."""

import asyncio
import os
from datetime import UTC, datetime
from functools import lru_cache
from io import BytesIO
from pathlib import Path

from asn1crypto import pkcs12, x509
from django.conf import settings
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import fields, signers, timestamps

SIGNATURE_FIELD = "Apura"
ICP_BRASIL_POLICIES = "2.16.76.1.2."


class SigningError(Exception):
    pass


class Appender(IncrementalPdfFileWriter):
    def _update_meta(self) -> None:
        """pyHanko would rewrite the metadata, and fails on what some signers leave there."""


def load_signer(*, must_be_current: bool = True) -> signers.SimpleSigner:
    if not settings.SIGNING_CERTIFICATE:
        raise SigningError("Nenhum certificado de assinatura foi configurado.")
    signer = _open_pkcs12(settings.SIGNING_CERTIFICATE, settings.SIGNING_PASSWORD)
    certificate: x509.Certificate = signer.signing_cert
    # Certificates live in real time, whatever the business clock says.
    is_current = certificate.not_valid_before <= datetime.now(UTC) <= certificate.not_valid_after
    if must_be_current and not is_current:
        raise SigningError("O certificado de assinatura está fora do prazo de validade.")
    return signer


def _open_pkcs12(path: str, password: str) -> signers.SimpleSigner:
    """pyHanko has one answer for every fault, and each is mended differently."""
    name = f"O certificado de assinatura {path}"
    try:
        content = Path(path).read_bytes()
    except FileNotFoundError:
        raise SigningError(f"{name} não existe.") from None
    except IsADirectoryError:
        raise SigningError(f"{name} é uma pasta, e não um arquivo.") from None
    except OSError:
        raise SigningError(f"{name} não pode ser lido pelo usuário que roda o Apura.") from None
    try:
        signer: signers.SimpleSigner = signers.SimpleSigner.load_pkcs12_data(
            content, [], os.fsencode(password) or None
        )
    except ValueError:
        if not _is_pkcs12(content):
            raise SigningError(f"{name} não é um arquivo PKCS#12 (.p12 ou .pfx) inteiro.") from None
        fault = "não abre com a senha de" if password else "pede uma senha. Ponha-a em"
        raise SigningError(f"{name} {fault} APURA_SIGNING_PASSWORD.") from None
    except (AttributeError, TypeError):
        raise SigningError(f"{name} foi exportado sem a chave privada ou sem o titular.") from None
    return signer


def _is_pkcs12(content: bytes) -> bool:
    try:
        return bool(pkcs12.Pfx.load(content)["version"].native == "v3")
    except (ValueError, TypeError):
        return False


def current_certificate() -> x509.Certificate:
    """Cheap enough for every page that asks: the key's file is opened only when it changes."""
    try:
        changed = os.stat(settings.SIGNING_CERTIFICATE).st_mtime_ns
    except OSError:
        changed = 0
    return _certificate(settings.SIGNING_CERTIFICATE, changed)


@lru_cache(1)
def _certificate(path: str, changed: int) -> x509.Certificate:
    return load_signer(must_be_current=False).signing_cert


def holder_name(certificate: x509.Certificate) -> str:
    return str(certificate.subject.native.get("common_name") or certificate.subject.human_friendly)


def claims_icp_brasil(certificate: x509.Certificate) -> bool:
    policies = certificate.certificate_policies_value or []
    return any(p["policy_identifier"].dotted.startswith(ICP_BRASIL_POLICIES) for p in policies)


def timestamp_authority() -> timestamps.TimeStamper | None:
    address = settings.TIMESTAMP_URL
    return timestamps.HTTPTimeStamper(address, timeout=20) if address else None


def sign_pdf(pdf: bytes, signer: signers.SimpleSigner, *, reason: str) -> bytes:
    metadata = signers.PdfSignatureMetadata(
        field_name=SIGNATURE_FIELD,
        subfilter=fields.SigSeedSubFilter.PADES,
        md_algorithm="sha256",
        reason=reason,
    )
    output = BytesIO()
    writer = Appender(BytesIO(pdf))
    # iText 5 garbles compressed metadata when it countersigns.
    if "/Metadata" in writer.root:
        writer.root["/Metadata"].strip_filters()
        writer.update_container(writer.root["/Metadata"])
    signers.sign_pdf(writer, metadata, signer, timestamper=timestamp_authority(), output=output)
    return output.getvalue()


def sign_detached(
    content: bytes, signer: signers.SimpleSigner, stamper: timestamps.TimeStamper | None
) -> bytes:
    # CAdES needs a claimed time, which pyHanko cannot write past 2049. Plain CMS needs none.
    is_cades = datetime.now(UTC).year < 2050
    signed = asyncio.run(
        signer.async_sign_general_data(content, "sha256", use_cades=is_cades, timestamper=stamper)
    )
    return bytes(signed.dump())
