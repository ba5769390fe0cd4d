"""Seals a signed PDF for the long term: its validation data, under a document timestamp."""

import asyncio
from collections.abc import Iterator
from contextlib import aclosing, suppress
from datetime import datetime
from io import BytesIO
from typing import Any

from asn1crypto import x509
from django.conf import settings
from pyhanko.sign.general import extract_certificate_info, extract_signer_info
from pyhanko.sign.signers import PdfTimeStamper
from pyhanko.sign.validation import DocumentSecurityStore
from pyhanko.sign.validation.generic_cms import extract_tst_data_iter
from pyhanko_certvalidator import CertificateValidator, ValidationContext
from pyhanko_certvalidator.errors import PathError, RevokedError, ValidationError

from portal.proof.bundles import authorities, is_root
from portal.proof.revisions import open_pdf
from portal.signing import Appender, timestamp_authority


def timestamped(pdf: bytes) -> tuple[bytes, datetime]:
    """The longer file, and when the new timestamp's certificate ends."""
    stamper = timestamp_authority()
    assert stamper
    # The coming timestamp's own validation data must be in the file before it.
    sample = asyncio.run(stamper.async_dummy_response("sha256"))["content"]
    first, *others = (signature.signed_data for signature in open_pdf(pdf).embedded_signatures)
    writer = Appender(BytesIO(pdf))
    data = asyncio.run(_validation_data([*_with_tokens([first]), sample], [*_with_tokens(others)]))
    DocumentSecurityStore.supply_dss_in_writer(writer, None, **data)
    result: bytes = PdfTimeStamper(stamper).timestamp_pdf(writer, "sha256").getvalue()
    authority = open_pdf(result).embedded_signatures[-1].signer_cert
    return result, authority.not_valid_after


def _with_tokens(signatures: list[Any]) -> Iterator[Any]:
    for signed in signatures:
        yield signed
        yield from extract_tst_data_iter(extract_signer_info(signed), signed=False)


def _carried(signatures: list[Any]) -> list[x509.Certificate]:
    infos = map(extract_certificate_info, signatures)
    return [certificate for info in infos for certificate in (info.signer_cert, *info.other_certs)]


async def _validation_data(own: list[Any], others: list[Any]) -> dict[str, Any]:
    """Addresses are fetched only from a certificate that leads to a root which the operator chose."""
    trusted = authorities()
    known: dict[str, Any] = {
        "trust_roots": [*trusted.roots, *filter(is_root, _carried(own))],
        "other_certs": [*trusted.intermediates, *_carried(own + others)],
    }
    mode = "hard-fail" if settings.CHECK_REVOCATION else "soft-fail"
    online = ValidationContext(allow_fetching=True, revocation_mode=mode, **known)
    certificates = _carried(own)
    async with aclosing(online):
        for signed in own + others:
            certificate = extract_certificate_info(signed).signer_cert
            try:
                certificates += await _path(certificate, ValidationContext(**known))
            except (PathError, ValidationError):
                continue  # Expired, and so covered by an earlier timestamp; or a stranger's.
            with suppress(RevokedError):  # The list that says so is what must be kept.
                await _path(certificate, online)
    return {"certs": certificates, "crls": online.crls, "ocsps": online.ocsps}


async def _path(
    certificate: x509.Certificate, context: ValidationContext
) -> list[x509.Certificate]:
    return list(
        await CertificateValidator(certificate, validation_context=context).async_validate_path()
    )
