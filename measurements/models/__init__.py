from measurements.models.report import (
    Acceptance,
    Draft,
    Report,
    ReportVersion,
    Submission,
    SubmissionReturn,
)
from measurements.models.request import Request, RequestStep

__all__ = [
    "Acceptance",
    "Draft",
    "Report",
    "ReportVersion",
    "Request",
    "RequestStep",
    "Submission",
    "SubmissionReturn",
]
