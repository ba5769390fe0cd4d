import logging

from django.conf import settings
from django.db import transaction
from django.utils.module_loading import import_string

from contracts.access import lock
from contracts.models import Contract

logger = logging.getLogger(__name__)


def contracts_sweep() -> None:
    for pk in list(Contract.objects.filter(is_active=True).values_list("pk", flat=True)):
        contract_sweep(pk)


def contract_sweep(contract_id: int) -> None:
    """Each step has its own transaction: one step's fault must not hold up the reminders."""
    for step in settings.CONTRACT_SWEEP_STEPS:
        try:
            with transaction.atomic():
                import_string(step)(lock(contract_id))
        except Exception:
            logger.exception("%s failed for contract %s", step, contract_id)
