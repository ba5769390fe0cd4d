"""Checks an audit file with nothing but the file. No database."""

import json
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from hashlib import sha256
from io import BytesIO
from pathlib import Path
from typing import Any

from asn1crypto import x509
from pypdf import PdfReader

from contracts.engine.case import no_files
from contracts.engine.casefile import read_case_text
from contracts.engine.errors import EngineError
from contracts.engine.statement import calculate
from contracts.services.documents import CASE_FILE_NAME
from dossier.draws import draw_problems, sampled_tables
from dossier.format import AUDIT, FORMAT, LEDGER, MANIFEST, SIGNATURE
from dossier.offline import dating, issuer_problems
from portal.audit import content_digest, entry_digest
from portal.errors import RuleError
from portal.numbers import format_centavos, to_centavos
from portal.proof.anchors import anchor_in
from portal.proof.bundles import Bundle
from portal.proof.examination import Examined
from portal.proof.validity import Standing, Trust, detached_standing, standings
from portal.receipts import Receipt
from portal.signing import holder_name

MAX_MEMBER_BYTES = 500 * 2**20


class Verification:
    def __init__(
        self,
        path: Path,
        expected: list[x509.Certificate],
        authorities: Bundle | None = None,
        receipts: Sequence[Receipt] = (),
    ) -> None:
        """`expected`: the installation's certificates, or their issuers', got from a trusted source."""
        self.expected, self.receipts = expected, receipts
        self.trust = Trust(expected, authorities or Bundle())
        self.signers: dict[str, str] = {}
        # What does not make the file false, but an auditor should know.
        self.remarks: list[str] = []
        self.timestamped = 0
        # The seeds of those repeated.
        self.draws: set[str] = set()
        self._vouched: set[str] = set()
        self.recomputed = self.file_count = 0
        try:
            with zipfile.ZipFile(path) as self.archive:
                self.problems = list(self._problems())
        except OSError:
            self.problems = [f"Não foi possível abrir o arquivo {path}."]
        except Exception as error:  # A damaged archive can fail in any reader.
            self.problems = [f"O arquivo não é um dossiê do Apura, ou está danificado ({error})."]

    def _read(self, name: str) -> bytes:
        if self.archive.getinfo(name).file_size > MAX_MEMBER_BYTES:
            raise ValueError(f"{name} é grande demais")
        return self.archive.read(name)

    def _problems(self) -> Iterator[str]:
        names = Counter(name for name in self.archive.namelist() if not name.endswith("/"))
        if missing := {MANIFEST, SIGNATURE} - names.keys():
            yield from (f"{name}: falta no dossiê." for name in sorted(missing))
            return
        content = self._read(MANIFEST)
        yield from self._manifest_signature(content)
        manifest = json.loads(content)
        if manifest["format"] != FORMAT:
            yield f"O dossiê é do formato {manifest['format']}, que esta versão não conhece."
            return
        self._vouched = set(manifest.get("own_certificates", ()))
        files: dict[str, str] = manifest["files"]
        self.file_count = len(files)
        yield from (f"{name}: aparece duas vezes." for name, count in names.items() if count > 1)
        yield from (
            f"{name}: não consta do manifesto."
            for name in names.keys() - {*files, MANIFEST, SIGNATURE}
        )
        broken = {
            name: fault
            for name, digest in files.items()
            if (fault := self._hash_fault(name, digest))
        }
        yield from (f"{name}: {fault}" for name, fault in broken.items())
        if not broken:
            chain = json.loads(self._read(AUDIT))
            yield from _audit_problems(chain)
            self._chain = {Receipt(n, entry["digest"]) for n, entry in enumerate(chain, start=1)}
            yield from (
                f"{AUDIT}: não contém o registro {receipt.sequence} do comprovante."
                for receipt in self.receipts
                if receipt not in self._chain
            )
            self._log = [entry["content"]["summary"] for entry in chain if "content" in entry]
            payables: dict[str, tuple[int, int]] = {}
            for document in manifest["documents"]:
                yield from (
                    f"{document['path']}: {problem}"
                    for problem in self._document(document, payables)
                )
            yield from _ledger_problems(json.loads(self._read(LEDGER)), payables)

    def _hash_fault(self, name: str, digest: str) -> str:
        try:
            return (
                "" if sha256(self._read(name)).hexdigest() == digest else "o conteúdo foi alterado."
            )
        except KeyError:
            return "falta no dossiê."
        except Exception:
            return "o conteúdo foi alterado, e já não pode ser lido."

    def _signer(self, name: str, standing: Standing) -> Iterator[str]:
        certificate = standing.certificate
        self.signers[certificate.sha256.hex()] = holder_name(certificate)
        if standing.proven_at and standing.proven_at <= certificate.not_valid_after:
            self.timestamped += 1
        elif remark := dating(standing):
            self.remarks.append(f"{name}: {remark}")
        yield from issuer_problems(standing, self.trust, self._vouched)

    def _manifest_signature(self, content: bytes) -> Iterator[str]:
        standing = detached_standing(content, self._read(SIGNATURE), self.trust)
        if not standing.is_intact:
            yield f"{MANIFEST}: a assinatura não confere; o manifesto foi alterado."
        yield from (f"{MANIFEST}: {problem}" for problem in self._signer(MANIFEST, standing))

    def _document(
        self, document: dict[str, Any], amounts: dict[str, tuple[int, int]]
    ) -> Iterator[str]:
        try:
            examined = Examined(self._read(document["path"]))
        except RuleError:
            yield "a assinatura não confere; o PDF foi alterado."
            return
        yield from self._signer(document["path"], standings(examined, self.trust)[0][1])
        self.remarks += [f"{document['path']}: {remark.text}" for remark in examined.remarks()]
        # From the signed bytes: the manifest only repeats what the database said.
        if (anchor := anchor_in(examined.original)) not in self._chain:
            yield f"{AUDIT} não contém o registro {anchor.sequence if anchor else '?'} que o PDF cita."
        attached = PdfReader(BytesIO(examined.original)).attachments
        embedded = attached.get(CASE_FILE_NAME, [])
        if list(embedded) != ([self._read(document["case"])] if "case" in document else []):
            yield "o arquivo de caso do dossiê difere do que está dentro do PDF assinado."
        elif embedded:
            try:
                lists = [attached[name][0] for name in attached if name.endswith(".jsonl")]
                by_hash = {sha256(content).hexdigest(): content for content in lists}
                case = read_case_text(
                    embedded[0].decode(), files=lambda h: by_hash.get(h) or no_files(h)
                )
                statement = calculate(case)
                for table, sample in sampled_tables(statement):
                    yield from draw_problems(table, sample, self._read, self._log)
                    self.draws.add(sample["seed"])
            except EngineError as error:
                yield f"o cálculo não pôde ser refeito. {error}"
                return
            self.recomputed += 1
            total, _ = amounts[document["path"]] = (
                to_centavos(statement.total),
                to_centavos(statement.payable),
            )
            if total != document["total_centavos"]:
                yield (
                    f"refeito, o total é {format_centavos(total)}, e o dossiê diz "
                    f"{format_centavos(document['total_centavos'])}."
                )


def _audit_problems(chain: list[dict[str, Any]]) -> Iterator[str]:
    previous = ""
    for number, entry in enumerate(chain, start=1):
        content = (
            content_digest(entry["content"]) if "content" in entry else entry["content_digest"]
        )
        if entry_digest(previous, content) != entry["digest"]:
            yield f"{AUDIT}: o registro {number} foi alterado, retirado ou trocado de lugar."
        previous = entry["digest"]


def _ledger_problems(ledger: dict[str, Any], amounts: dict[str, tuple[int, int]]) -> Iterator[str]:
    for statement in ledger["statements"]:
        name = f"{LEDGER}: demonstrativo nº {statement['number']}"
        stated = statement["total_centavos"], statement["payable_centavos"]
        # A closing statement has no calculation, only entries.
        found = amounts.get(statement["document"], (0, stated[1]))
        if stated != found:
            yield (
                f"{name}: diz {' e '.join(map(format_centavos, stated))}; refeito, "
                f"dá {' e '.join(map(format_centavos, found))}."
            )
        landed = sum(
            e["centavos"]
            for e in ledger["entries"]
            if e["landing__statement__number"] == statement["number"]
        )
        if statement["base_centavos"] + landed != statement["payable_centavos"]:
            yield f"{name}: os lançamentos não levam ao valor a pagar."
