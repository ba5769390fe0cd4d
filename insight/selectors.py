from collections import Counter
from collections.abc import Iterable
from datetime import date

from django.db.models import Sum
from django.db.models.functions import Abs, Coalesce

from disputes.models import Dispute


def in_dispute(contract_ids: Iterable[int], by: str) -> Counter[int | date]:
    """Centavos at stake in disputes not yet settled, by `contract` or by `month`."""
    rows = Dispute.objects.filter(contract__in=list(contract_ids), state__in=Dispute.UNSETTLED)
    return Counter(
        {
            key: int(total)
            for key, total in rows.values_list(by)
            .order_by()
            .annotate(total=Sum(Abs(Coalesce("denied_centavos", "stake_centavos"))))
        }
    )
