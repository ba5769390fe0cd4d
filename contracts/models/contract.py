from datetime import date, datetime
from zoneinfo import ZoneInfo

from django.db import models
from django.urls import reverse
from guardian.models import UserObjectPermissionBase

from contracts.roles import Right, Role, role_label
from portal import clock
from portal.fields import OrderedJSONField
from portal.models import Audience, StoredFile, Subject, User
from portal.paths import path_of


class Contract(Subject):
    name = models.CharField(max_length=120)
    number = models.CharField(max_length=60)
    time_zone = models.CharField(max_length=40)
    calendar_name = models.CharField(max_length=30)
    # Keys of `contracts.calendars.OPTIONAL_DAYS` that its calendar started with.
    optional_days = OrderedJSONField(default=list)
    # The first service month whose reports go through the portal.
    first_month = models.DateField()
    # By term name: {"days": 10, "business": false}, with "months_ahead" for a day of the month.
    # Others come from the mechanism or the portal.
    terms = OrderedJSONField(default=dict)
    # What it sets of `contracts.options.Options`.
    options = OrderedJSONField(default=dict)
    requires_second_factor = models.BooleanField(default=False)
    silence_homologates = models.BooleanField(default=False)
    is_active = models.BooleanField(default=False)
    is_fictitious = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ("name", "pk")
        default_permissions = ()
        permissions = tuple(Right.choices)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return self.page("dashboard" if self.is_active else "contract_overview")

    def page(self, route: str) -> str:
        return path_of(route, self.pk)

    def local(self, moment: datetime) -> datetime:
        return moment.astimezone(ZoneInfo(self.time_zone))

    def today(self) -> date:
        return self.local(clock.now()).date()


class ContractPermission(UserObjectPermissionBase):
    content_object = models.ForeignKey(Contract, models.CASCADE)


class Organisation(models.Model):
    name = models.CharField(max_length=200)
    cnpj = models.CharField(max_length=18, blank=True)

    def __str__(self) -> str:
        return self.name


class Party(models.Model):
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="parties")
    role = models.CharField(max_length=20, choices=Role)
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")

    class Meta:
        ordering = ("pk",)
        constraints = (
            models.UniqueConstraint(fields=["contract", "role"], name="one_party_per_role"),
        )


class Logo(models.Model):
    """Tied to the organisation too, so that whoever takes its place does not inherit it."""

    party = models.OneToOneField(Party, models.PROTECT, related_name="logo")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    # A small PNG, as a `data:` address.
    image = models.TextField()


class Membership(models.Model):
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="memberships")
    user = models.ForeignKey(User, models.PROTECT, related_name="memberships")
    role = models.CharField(max_length=20, choices=Role)

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["contract", "user"], name="never_for_two_parties"),
        )

    @property
    def byline(self) -> str:
        return f"{role_label(self.role)} ({self.user.name})"


class Attachment(models.Model):
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+")
    subject = models.CharField(max_length=60, db_index=True)
    role = models.CharField(max_length=20, choices=Role)
    audience = models.CharField(max_length=10, choices=Audience)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ("pk",)

    def get_absolute_url(self) -> str:
        return reverse("attachment_download", args=[self.pk])
