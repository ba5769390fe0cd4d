"""Writes the audit file: all that one member may read of a range of months, under a signed manifest."""

import asyncio
import json
import zipfile
from collections.abc import Iterator
from datetime import date
from functools import cached_property
from hashlib import sha256
from typing import Any

from django.db.models import Q
from django.template.loader import render_to_string

from contracts.access import visible_to
from contracts.listfiles import sources_in
from contracts.models import Attachment, Calculation, Fact, MechanismVersion, Membership
from contracts.selectors import parties_of
from disputes.models import Filing
from dossier.format import AUDIT, FORMAT, INDEX, LEDGER, MANIFEST, SIGNATURE, register_path
from measurements.models import ReportVersion, RequestStep, Submission
from portal import clock, dates
from portal.audit import content_digest, entry_content
from portal.copies import current_file
from portal.errors import RuleError
from portal.files import content_by_hash, file_bytes, file_open
from portal.models import Audience, AuditEntry, Document, SigningCertificate
from portal.text import slug


class _Pipe:
    """Lets the archive be sent while it is written."""

    def __init__(self) -> None:
        self.chunks: list[bytes] = []

    def write(self, chunk: bytes) -> int:
        self.chunks.append(chunk)
        return len(chunk)

    def flush(self) -> None:
        pass

    def drain(self) -> bytes:
        content, self.chunks = b"".join(self.chunks), []
        return content


def _json(data: object) -> bytes:
    return json.dumps(data, ensure_ascii=False, indent=1, default=str).encode()


class Dossier:
    def __init__(self, member: Membership, first: date, last: date) -> None:
        from portal import signing
        from portal.proof.own import own_fingerprints

        try:
            self.signer, self.stamper = signing.load_signer(), signing.timestamp_authority()
            if self.stamper:  # Asked now, while a refusal can still be a page.
                asyncio.run(self.stamper.async_dummy_response("sha256"))
        except signing.SigningError as error:
            raise RuleError(f"O dossiê não pôde ser assinado. {error}") from None
        except OSError:
            raise RuleError(
                "A autoridade de carimbo do tempo não respondeu. Tente de novo mais tarde."
            ) from None
        self.own = sorted(own_fingerprints())
        self.member, self.contract, self.first, self.last = member, member.contract, first, last
        contract = self.contract
        self.instalments = [
            i for i in contract.instalments.all() if i.month <= last and i.end_date >= first
        ]
        read = set(
            contract.reports.filter(instalments__in=self.instalments).values_list("pk", flat=True)
        )
        self.reports = [
            r
            for r in contract.reports.all()
            if r.pk in read or (r.month <= last and r.end_date >= first)
        ]
        self.disputes = list(
            contract.disputes.filter(
                Q(report__in=self.reports)
                | Q(instalment__in=self.instalments)
                | Q(entry__instalment__in=self.instalments)
                | Q(entry__lump_sum__isnull=False)
                | Q(lump_sum__isnull=False)
                | Q(payment__instalment__in=self.instalments)
            )
        )
        self.statements = list(
            contract.statements.filter(instalment__in=self.instalments).select_related("instalment")
        )
        self.versions = list(
            ReportVersion.objects.filter(report__in=self.reports).only(
                "document", "calculation", "total_centavos"
            )
        )
        self.filings = list(Filing.objects.filter(dispute__in=self.disputes))
        self.openings = list(contract.openings.exclude(document=None))
        rows: list[Any] = [*self.statements, *self.versions, *self.filings, *self.openings]
        rows += contract.liquidations.filter(instalment__in=self.instalments)
        rows += contract.instructions.filter(instalment__in=self.instalments)
        self.documents = list(
            Document.objects.filter(pk__in=[row.document_id for row in rows]).order_by(
                "created_at", "pk"
            )
        )

    @cached_property
    def _subjects(self) -> set[str]:
        contract = self.contract
        rows: list[Any] = [
            contract,
            *self.reports,
            *self.instalments,
            *self.disputes,
            *self.versions,
            *self.filings,
        ]
        rows += [*contract.requests.all(), *contract.amendments.all(), *contract.certificates.all()]
        rows += [*contract.lump_sums.all(), *self.openings]
        rows += RequestStep.objects.filter(request__contract=contract)
        rows += Submission.objects.filter(report__in=self.reports).only("pk")
        rows += [
            *contract.invoices.filter(instalment__in=self.instalments),
            *contract.payments.filter(instalment__in=self.instalments),
        ]
        return {row.subject for row in rows}

    @cached_property
    def _attachments(self) -> list[Attachment]:
        """One for each content."""
        rows = Attachment.objects.filter(visible_to(self.member), contract=self.contract)
        found: dict[str, Attachment] = {}
        for attachment in rows.exclude(audience=Audience.OWN).select_related("file"):
            if attachment.subject in self._subjects:
                found.setdefault(attachment.file.sha256, attachment)
        return list(found.values())

    @cached_property
    def _record_files(self) -> dict[str, str]:
        """By path, the hashes of each case's lists, and of their draws' registers and photos."""
        rows: list[Any] = [*self.statements, *self.versions]
        cases = Calculation.objects.filter(pk__in=[row.calculation_id for row in rows])
        found = {}
        for case in cases.values_list("case", flat=True).iterator():
            for source in sources_in(case):
                found[f"casos/{source['file']}"] = source["sha256"]
                if sample := source.get("sample"):
                    found[register_path(sample["register"])] = sample["register"]
                    photos = (
                        each for visit in sample["visits"].values() for each in visit["photos"]
                    )
                    found |= {f"fotos/{digest}.jpg": digest for digest in photos}
        return found

    def check_files(self) -> None:
        """Raises DamagedFileError now: once the download has begun, it can only be cut short."""
        files = [*map(current_file, self.documents), *(a.file for a in self._attachments)]
        for file in filter(None, files):
            file_open(file).close()
        for digest in self._record_files.values():
            content_by_hash(digest)

    def _audit(self, subjects: set[str]) -> list[dict[str, Any]]:
        """The whole chain. An entry that is private or out of range stands as its digest alone."""
        entries = AuditEntry.objects.filter(scope=self.contract.pk)
        readable = set(
            entries.filter(visible_to(self.member))
            .exclude(audience=Audience.OWN)
            .values_list("pk", flat=True)
        )
        chain = []
        for entry in entries.iterator():
            content = entry_content(entry)
            is_shown = entry.pk in readable and entry.subject in subjects
            chain.append(
                {"digest": entry.digest}
                | (
                    {"content": content}
                    if is_shown
                    else {"content_digest": content_digest(content)}
                )
            )
        return chain

    def _ledger(self) -> dict[str, Any]:
        contract = self.contract
        entries = contract.entries.filter(
            Q(instalment__in=self.instalments) | Q(landing__statement__in=self.statements)
        )
        return {
            "statements": [
                {
                    "number": s.number,
                    "about": str(s.instalment),
                    "is_provisional": s.is_provisional,
                    "issued_date": s.issued_date,
                    "total_centavos": s.total_centavos,
                    "base_centavos": s.base_centavos,
                    "payable_centavos": s.payable_centavos,
                    "document": self._path(s.document),
                }
                for s in self.statements
            ],
            "entries": list(
                entries.values(
                    "kind",
                    "component",
                    "cause_kind",
                    "cause_id",
                    "label",
                    "memo",
                    "centavos",
                    "created_date",
                    "landing__statement__number",
                )
            ),
            "invoices": list(
                contract.invoices.filter(instalment__in=self.instalments).values(
                    "instalment__month", "number", "centavos", "received_date", "cancelled_date"
                )
            ),
            "payments": list(
                contract.payments.filter(instalment__in=self.instalments).values(
                    "instalment__month",
                    "paid_date",
                    "centavos",
                    "withheld",
                    "added_tax_centavos",
                    "reference",
                    "irregularity",
                )
            ),
        }

    def _path(self, document: Document) -> str:
        return f"documentos/{document.code}-{document.filename[-90:].lstrip('-')}"

    def _files(self, listed: dict[str, list[dict[str, Any]]]) -> Iterator[tuple[str, bytes]]:
        calculated: list[Any] = [*self.statements, *self.versions]
        calculations = {
            row.document_id: row.calculation_id for row in calculated if row.calculation_id
        }
        for document in self.documents:
            file = current_file(document)
            assert file
            entry = {
                "path": self._path(document),
                "title": document.title,
                "audit_sequence": document.audit_sequence,
                "audit_digest": document.audit_digest,
            }
            yield self._path(document), file_bytes(file)
            if document.pk in calculations:
                calculation = Calculation.objects.get(pk=calculations[document.pk])
                entry |= {
                    "case": f"casos/{document.code}.json",
                    "total_centavos": calculation.total_centavos,
                }
                yield f"casos/{document.code}.json", calculation.case_file().encode()
            listed["documents"].append(entry)
        for path, digest in self._record_files.items():
            yield path, content_by_hash(digest)
        for attachment in self._attachments:
            file = attachment.file
            stem, _, extension = file.name.rpartition(".")
            path = f"anexos/{file.sha256[:12]}-{slug(stem)[:60]}.{slug(extension)[:10]}"
            listed["attachments"].append(
                {
                    "path": path,
                    "name": file.name,
                    "role": attachment.role,
                    "subject": attachment.subject,
                }
            )
            yield path, file_bytes(file)
        hashes = self.contract.facts.filter(kind=Fact.Kind.MECHANISM).values_list(
            "value", flat=True
        )
        for version in MechanismVersion.objects.filter(sha256__in=list(hashes)):
            yield f"mecanismos/{version.sha256}.yaml", version.source.encode()
        for certificate in SigningCertificate.objects.filter(
            sha256__in={d.certificate_sha256 for d in self.documents}
        ):
            yield f"certificados/{certificate.sha256}.cer", bytes(certificate.der)
        ledger, audit = self._ledger(), self._audit(self._subjects)
        yield (
            "cadastro.json",
            _json(
                list(
                    self.contract.facts.values(
                        "kind", "key", "value", "effective_from", "source", "recorded_at"
                    )
                )
            ),
        )
        yield LEDGER, _json(ledger)
        yield AUDIT, _json(audit)
        history = [entry["content"] for entry in audit if "content" in entry]
        yield (
            INDEX,
            render_to_string(
                "dossier/index.html",
                self._heading() | listed | {"ledger": ledger, "history": history},
            ).encode(),
        )

    def _heading(self) -> dict[str, Any]:
        first = "o início" if self.first == date.min else dates.format_period(self.first)
        last = "hoje" if self.last == date.max else dates.format_period(self.last)
        return {
            "format": FORMAT,
            "contract": {
                "name": self.contract.name,
                "number": self.contract.number,
                "is_fictitious": self.contract.is_fictitious,
            },
            "parties": parties_of(self.contract),
            "range": f"Desde {first} até {last}",
            "made_by": self.member.byline,
            "made_at": dates.format_moment(self.contract.local(clock.now())),
        }

    def stream(self) -> Iterator[bytes]:
        from portal import signing

        pipe: Any = _Pipe()
        listed: dict[str, list[dict[str, Any]]] = {"documents": [], "attachments": []}
        hashes = {}
        with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for path, content in self._files(listed):
                hashes[path] = sha256(content).hexdigest()
                archive.writestr(path, content)
                yield pipe.drain()
            manifest = _json(
                self._heading() | listed | {"own_certificates": self.own, "files": hashes}
            )
            archive.writestr(MANIFEST, manifest)
            archive.writestr(SIGNATURE, signing.sign_detached(manifest, self.signer, self.stamper))
        yield pipe.drain()
