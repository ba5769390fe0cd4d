from django.db import models

from contracts.models import Contract
from payments.models import Statement
from portal.fields import OrderedJSONField


class Publication(models.Model):
    """A contract with no row is not published."""

    contract = models.OneToOneField(Contract, models.PROTECT, related_name="publication")
    is_published = models.BooleanField(default=False)
    # The one that the poder concedente registered for its OCDS data, if any.
    ocid_prefix = models.CharField(max_length=11, blank=True)


class Release(models.Model):
    """Anyone may download this statement while its contract is published."""

    statement = models.OneToOneField(Statement, models.PROTECT, related_name="release")


class Screening(models.Model):
    """What a statement's PDF holds. The file never changes, so it is read only once."""

    statement = models.OneToOneField(Statement, models.PROTECT, related_name="screening")
    # Sentences, each a lasting reason not to release it. None quotes what was found.
    faults = OrderedJSONField(default=list)
    # The numbers of the disputes that it mentions, open or not.
    disputes = OrderedJSONField(default=list)
