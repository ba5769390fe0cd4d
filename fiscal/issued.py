"""The only reports that a projection reads: those that the verifier has issued."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date

from contracts.basis import ReportKey, Supplied
from contracts.models import Contract
from measurements.models import ReportVersion


class IssuedReports:
    """A `ReportLoader` to which a draft or a submission is a report with no values."""

    def __init__(self, contract: Contract) -> None:
        rows = contract.reports.exclude(version=None).order_by("-month")
        self._versions = {
            ReportKey(period, month): version
            for period, month, version in rows.values_list("period", "month", "version")
        }
        self._loaded: dict[ReportKey, Mapping[str, Supplied]] = {}
        # By period, the latest first.
        self.months: dict[str, list[date]] = defaultdict(list)
        for key in self._versions:
            self.months[key.period].append(key.month)

    def __contains__(self, key: ReportKey) -> bool:
        return key in self._versions

    def __call__(self, key: ReportKey) -> Mapping[str, Supplied]:
        if key in self._versions and key not in self._loaded:
            values = ReportVersion.objects.values_list("values", flat=True).get(
                pk=self._versions[key]
            )
            self._loaded[key] = {item: Supplied(value, "") for item, value in values.items()}
        return self._loaded.get(key, {})
