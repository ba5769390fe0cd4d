"""The poder concedente publishes two contracts, and releases Recife's first statements."""

from collections.abc import Mapping

from contracts.models import Contract
from contracts.roles import Role
from portal.documents import document_render
from portal.models import User
from transparency.candidates import candidates_of
from transparency.services import contract_publish, statements_release

CONTRACT = "Terminais e estações do Recife"
WITHOUT_STATEMENTS = "Desassoreamento de rios de São Paulo"
RELEASED = 2


def publish(users: Mapping[str, User]) -> None:
    """Renders those few PDFs itself, since only one that has been read can be released."""
    actor, contract = users[Role.GRANTOR], Contract.objects.get(name=CONTRACT)
    finals = contract.statements.filter(is_provisional=False).exclude(calculation=None)
    first = dict(finals.values_list("number", "document")[:RELEASED])
    for document_id in first.values():
        document_render(document_id)
    candidates = candidates_of(contract, first)
    if numbers := [each.statement.number for each in candidates if each.is_releasable]:
        statements_release(actor=actor, contract=contract, numbers=numbers)
    contract_publish(actor=actor, contract=contract)
    contract_publish(actor=actor, contract=Contract.objects.get(name=WITHOUT_STATEMENTS))
