"""Whether a signature was good when it was made, from the file alone, however long ago that was."""

import asyncio
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from asn1crypto import cms, x509
from pyhanko.sign.validation import DocumentSecurityStore, async_validate_detached_cms
from pyhanko_certvalidator import ValidationContext
from pyhanko_certvalidator.policy_decl import (
    CertRevTrustPolicy,
    FreshnessReqType,
    RevocationCheckingPolicy,
)

from portal.proof.bundles import Bundle
from portal.proof.examination import SIGNING_USAGE, Examined, status_of
from portal.proof.revisions import Mark

# A revocation list kept in a file goes on proving a revocation, however old it is.
KEPT_LISTS = CertRevTrustPolicy(
    RevocationCheckingPolicy.from_legacy("soft-fail"),
    freshness=timedelta(days=100 * 365),
    freshness_req_type=FreshnessReqType.MAX_DIFF_REVOCATION_VALIDATION,
)


@dataclass(frozen=True)
class Standing:
    certificate: x509.Certificate
    is_intact: bool
    # At the proven time, or else now.
    is_trusted: bool
    is_revoked: bool
    # The earliest moment at which a trusted timestamp shows that the signature existed.
    proven_at: datetime | None


@dataclass
class Trust:
    # For the portal's own signature. Each is trusted by itself, root or not.
    expected: list[x509.Certificate]
    # For timestamps and countersignatures.
    authorities: Bundle = field(default_factory=Bundle)

    def context(
        self, moment: datetime | None, data: Any = None, *, own: bool = False
    ) -> ValidationContext:
        """Nothing is fetched. `data` is the validation data inside a PDF."""
        arguments: dict[str, Any] = {
            "trust_roots": self.expected if own else [*self.expected, *self.authorities.roots],
            "other_certs": self.authorities.certificates,
            "moment": moment or datetime.now(UTC),
            "revinfo_policy": KEPT_LISTS,
        }
        context: ValidationContext = (
            data.as_validation_context(arguments) if data else ValidationContext(**arguments)
        )
        return context


def _proven(timestamp: Any, later: datetime | None) -> datetime | None:
    is_good = timestamp is not None and timestamp.intact and timestamp.valid and timestamp.trusted
    return timestamp.timestamp if is_good else later


def _standing(status: Any, proven_at: datetime | None) -> Standing:
    is_intact = bool(status.intact and status.valid)
    return Standing(status.signing_cert, is_intact, status.trusted, status.revoked, proven_at)


def standings(examined: Examined, trust: Trust) -> list[tuple[Mark, Standing]]:
    """Each signature, oldest first. A timestamp is judged at the time that the next one proves."""
    reader = examined.marks[0].embedded.reader
    data = DocumentSecurityStore.read_dss(reader) if "/DSS" in reader.root else None
    found, moment = [], None
    for mark in reversed(examined.marks):
        stamping = trust.context(moment, data)
        status = status_of(mark, stamping)
        if mark.is_timestamp:
            moment = _proven(status, moment)
            continue
        made = _proven(status.timestamp_validity, moment)
        context = trust.context(made, data, own=mark is examined.marks[0])
        found.append((mark, _standing(status_of(mark, context, stamping), made)))
    return found[::-1]


def detached_standing(content: bytes, signature: bytes, trust: Trust) -> Standing:
    signed = cms.ContentInfo.load(signature)["content"]

    def status_at(moment: datetime | None) -> Any:
        contexts = trust.context(moment, own=True), trust.context(None)
        return asyncio.run(
            async_validate_detached_cms(
                content, signed, *contexts, key_usage_settings=SIGNING_USAGE
            )
        )

    made = _proven(status_at(None).timestamp_validity, None)
    return _standing(status_at(made), made)
