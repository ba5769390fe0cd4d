from typing import Any

from contracts.engine.records.presentation import present_lists
from contracts.engine.statement import calculate
from contracts.listfiles import list_files, sources_in
from contracts.models import Calculation, Contract
from contracts.roles import Role
from contracts.selectors import parties_of
from contracts.services.logos import logo_of
from portal import clock
from portal.dates import format_moment
from portal.documents import ATTACHED, PICTURED, document_request
from portal.models import Document
from portal.text import slug

CASE_FILE_NAME = "caso.json"


def contract_document(
    contract: Contract,
    *,
    title: str,
    template: str,
    context: dict[str, Any],
    calculation: Calculation | None = None,
    supersedes: Document | None = None,
    issuer: Role = Role.GRANTOR,
) -> Document:
    """Copies the contract's particulars into the document, which must not change if they do."""
    heading: dict[str, Any] = {
        "contract": {
            "name": contract.name,
            "number": contract.number,
            "is_fictitious": contract.is_fictitious,
            "time_zone": contract.time_zone,
        },
        "parties": parties_of(contract),
        "logo": logo_of(contract, issuer),
        "issued": format_moment(contract.local(clock.now())),
    }
    if calculation:
        heading |= {
            "sheet": calculation.sheet,
            "figures": calculation.figures,
            "mechanism_sha256": calculation.mechanism.sha256,
        }
        if files := list_files(calculation.case):
            heading[ATTACHED] = files
            heading[PICTURED] = _failures_photos(calculation) if issuer == Role.VERIFIER else []
    return document_request(
        scope=contract.pk,
        title=title,
        filename=f"{slug(title)[:150]}.pdf",
        template=template,
        supersedes=supersedes,
        context=heading | context,
        embedded={CASE_FILE_NAME: calculation.case_file()} if calculation else {},
    )


def _failures_photos(calculation: Calculation) -> list[str]:
    if not any("sample" in source for source in sources_in(calculation.case)):
        return []
    lists = present_lists(calculate(calculation.load_case()).evaluator)
    return [photo["sha256"] for each in lists for photo in each["photos"]]
