"""The installation's own certificates: the present one, and those that it held before."""

from contextlib import suppress

from asn1crypto import x509
from django.core import signing

from portal.models import CertificateSeal, SigningCertificate
from portal.signing import SigningError, current_certificate, holder_name


def certificate_remember(certificate: x509.Certificate) -> None:
    fingerprint = certificate.sha256.hex()
    SigningCertificate.objects.get_or_create(
        sha256=fingerprint,
        defaults={"holder": holder_name(certificate)[:300], "der": certificate.dump()},
    )
    CertificateSeal.objects.get_or_create(
        seal=signing.Signer(salt=CertificateSeal.SALT).sign(fingerprint)
    )


def own_fingerprints() -> set[str]:
    found, signer = set(), signing.Signer(salt=CertificateSeal.SALT)
    for seal in CertificateSeal.objects.values_list("seal", flat=True):
        with suppress(signing.BadSignature):
            found.add(signer.unsign(seal))
    with suppress(SigningError):
        found.add(current_certificate().sha256.hex())
    return found
