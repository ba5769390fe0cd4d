"""What a user enters for a government's report. Nobody else reads or changes it."""

from fractions import Fraction

from django.db import models

from contracts.models import Contract, Organisation
from fiscal.assumptions import Assumptions, Performance
from portal.fields import OrderedJSONField
from portal.models import User

Yearly = dict[int, int]


def by_year(stored: dict[str, int]) -> Yearly:
    """Centavos. JSON keeps the years as text."""
    return {int(year): centavos for year, centavos in stored.items()}


class Sphere(models.TextChoices):
    SUBNATIONAL = "subnacional", "Estado, Distrito Federal ou município: 5% da RCL (art. 28)"
    UNION = "uniao", "União: 1% da RCL (art. 22)"


class Section(models.TextChoices):
    """Of the Anexo's table of expenses."""

    SIGNED = "I.1", "Do ente federado, contratadas"
    PLANNED = "I.2", "Do ente federado, a contratar"
    COMPANY_SIGNED = "II.1", "Das estatais não dependentes, contratadas"
    COMPANY_PLANNED = "II.2", "Das estatais não dependentes, a contratar"

    @property
    def counts_for_limit(self) -> bool:
        return self in (Section.SIGNED, Section.PLANNED)


class Study(models.Model):
    """One user's report on one government, which is named by a poder concedente."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    government = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    sphere = models.CharField(max_length=20, choices=Sphere, default=Sphere.SUBNATIONAL)
    # Yearly rates, as decimal text.
    inflation = models.CharField(max_length=20, default="0")
    real_growth = models.CharField(max_length=20, default="0")
    performance = models.CharField(
        max_length=20, choices=Performance, default=Performance.LATEST_OR_MAXIMUM
    )
    # The RCL of the years that were typed.
    revenues = OrderedJSONField(default=dict)

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["user", "government"], name="one_study_per_government"),
        )

    @property
    def assumptions(self) -> Assumptions:
        return Assumptions(Fraction(self.inflation), Performance(self.performance))

    @property
    def limit_percent(self) -> int:
        return 1 if self.sphere == Sphere.UNION else 5

    @property
    def article(self) -> int:
        return 22 if self.sphere == Sphere.UNION else 28


class Treatment(models.Model):
    """How a study treats one contract. With no row, it counts if it is the government's own."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="treatments")
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+")
    is_counted = models.BooleanField(default=True)
    section = models.CharField(max_length=4, choices=Section, default=Section.SIGNED)
    omitted_components = OrderedJSONField(default=list)
    # By year: the total of the periods before the portal, and a total in place of the portal's.
    before_portal = OrderedJSONField(default=dict)
    whole_years = OrderedJSONField(default=dict)

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["study", "contract"], name="one_treatment_of_contract"),
        )


class OutsidePartnership(models.Model):
    """A PPP that is not in the portal, or not signed yet."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="outside")
    name = models.CharField(max_length=120)
    section = models.CharField(max_length=4, choices=Section, default=Section.SIGNED)
    whole_years = OrderedJSONField(default=dict)

    class Meta:
        ordering = ("name", "pk")
