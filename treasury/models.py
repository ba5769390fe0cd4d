from django.db import models
from django.db.models import Q
from django.urls import reverse

from contracts.models import Contract
from payments.models import Instalment, Invoice
from portal import clock
from portal.fields import OrderedJSONField
from portal.models import AppendOnly, Document


class Recorded(AppendOnly):
    byline = models.CharField(max_length=250)
    recorded_date = models.DateField()

    class Meta:
        abstract = True
        ordering = ("pk",)


class BankAccount(Recorded):
    """The concessionária's. The latest one is paid."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="bank_accounts")
    # The concessionária's CNPJ on that day, so that another company does not inherit the account.
    holder = models.CharField(max_length=18, blank=True)
    bank = models.CharField(max_length=120)
    branch = models.CharField(max_length=20)
    number = models.CharField(max_length=30)

    def __str__(self) -> str:
        return f"{self.bank}, agência {self.branch}, conta {self.number}"


class Commitment(Recorded):
    """A nota de empenho. Its amounts are its moves."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="commitments")
    number = models.CharField(max_length=40)
    issued_date = models.DateField()
    # The year of the services that it pays for, which may be before its own.
    year = models.PositiveSmallIntegerField()
    # Blank where it pays any.
    component = models.CharField(max_length=40, blank=True)
    appropriation = models.CharField(max_length=200, blank=True)

    def __str__(self) -> str:
        return f"Empenho nº {self.number}"


class CommitmentMove(Recorded):
    class Kind(models.TextChoices):
        INITIAL = "inicial", "Valor inicial"
        INCREASE = "reforco", "Reforço"
        ANNULMENT = "anulacao", "Anulação"
        SPENT_ELSEWHERE = "uso_externo", "Usado fora do portal"

    commitment = models.ForeignKey(Commitment, models.PROTECT, related_name="moves")
    kind = models.CharField(max_length=20, choices=Kind)
    # Negative where it lowers the balance.
    centavos = models.BigIntegerField()
    reference = models.CharField(max_length=200, blank=True)

    class Meta(Recorded.Meta):
        constraints = (models.CheckConstraint(condition=~Q(centavos=0), name="move_has_an_amount"),)


class Order(Recorded):
    """A signed document about paying one invoice. A later one for its instalment replaces it."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="%(class)ss")
    instalment = models.ForeignKey(Instalment, models.PROTECT, related_name="%(class)ss")
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="+")
    document = models.OneToOneField(Document, models.PROTECT, related_name="+")
    # Of all that it says. When that changes, it is out of date.
    digest = models.CharField(max_length=64)

    class Meta(Recorded.Meta):
        abstract = True


class Liquidation(Order):
    # What follows the cover: each stored file's id, by its name in the archive.
    files = OrderedJSONField()

    def get_absolute_url(self) -> str:
        return reverse("liquidation", args=[self.pk])


class Charge(AppendOnly):
    liquidation = models.ForeignKey(Liquidation, models.PROTECT, related_name="charges")
    commitment = models.ForeignKey(Commitment, models.PROTECT, related_name="charges")
    centavos = models.BigIntegerField()


class Escrow(Recorded):
    """The conta vinculada and the guarantee. Either may be left out."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="escrows")
    bank = models.CharField(max_length=120, blank=True)
    account = models.CharField(max_length=120, blank=True)
    email = models.EmailField(blank=True)
    # Of default, before the guarantee may be called.
    guarantee_days = models.PositiveSmallIntegerField(null=True)
    counts_business_days = models.BooleanField(default=False)
    clause = models.CharField(max_length=120, blank=True)


class Instruction(Order):
    """For the depositary bank, which has no account and sees nothing else."""

    escrow = models.ForeignKey(Escrow, models.PROTECT, related_name="+")
    credit_centavos = models.BigIntegerField()


class InstructionLink(AppendOnly):
    instruction = models.ForeignKey(Instruction, models.PROTECT, related_name="links")
    token_sha256 = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()


class Acknowledgement(AppendOnly):
    instruction = models.OneToOneField(Instruction, models.PROTECT, related_name="acknowledgement")
    made_at = models.DateTimeField(default=clock.now)


class Withdrawal(AppendOnly):
    """The bank was told not to pay, so the instruction never holds again."""

    instruction = models.OneToOneField(Instruction, models.PROTECT, related_name="withdrawal")
    reason = models.CharField(max_length=200)
