"""What every app stands on. `scope` is a contract's id, or 0 for the installation."""

from typing import ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.models import PermissionsMixin
from django.db import models
from django.urls import reverse

from portal import clock
from portal.fields import OrderedJSONField

INSTALLATION = 0


class UserManager(BaseUserManager["User"]):
    def create_user(
        self, email: str, password: str | None = None, *, name: str, is_administrator: bool = False
    ) -> "User":
        user = self.model(email=email.strip().lower(), name=name, is_administrator=is_administrator)
        user.set_password(password)
        user.save()
        return user


class User(AbstractBaseUser, PermissionsMixin):
    email = models.EmailField("e-mail", unique=True)
    name = models.CharField("nome", max_length=150)
    is_active = models.BooleanField(default=True)
    is_administrator = models.BooleanField(default=False)
    wants_digest = models.BooleanField(default=False)
    # Eleven digits. Only the account's holder records it, and only once.
    cpf = models.CharField(max_length=11, null=True, unique=True)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"
    REQUIRED_FIELDS: ClassVar[list[str]] = ["name"]

    def __str__(self) -> str:
        return self.name


class AppendOnly(models.Model):
    """The database refuses to change or delete a row for which the condition holds."""

    FINAL_WHEN = "1 = 1"

    class Meta:
        abstract = True


class Subject(models.Model):
    """A row that audit entries, deadlines and attachments can be about."""

    class Meta:
        abstract = True

    @property
    def subject(self) -> str:
        return f"{self._meta.model_name}:{self.pk}"


class Credential(models.Model):
    """Lets its `user` in with no password, and ends when the password or the second factor changes."""

    # What the user is told has ended.
    LABEL = ""

    class Meta:
        abstract = True


class Audience(models.TextChoices):
    OWN = "own", "Só a parte que escreveu"
    PARTIES = "parties", "As partes e o verificador"
    ALL = "all", "Todos no contrato"


class Counter(models.Model):
    scope = models.BigIntegerField()
    name = models.CharField(max_length=60)
    value = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["scope", "name"], name="one_counter"),)


class AuditEntry(AppendOnly):
    scope = models.BigIntegerField()
    sequence = models.PositiveIntegerField()
    subject = models.CharField(max_length=60)
    action = models.CharField(max_length=60)
    summary = models.TextField()
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    actor_name = models.CharField(max_length=150)
    role = models.CharField(max_length=20, blank=True)
    audience = models.CharField(max_length=10, choices=Audience)
    occurred_at = models.DateTimeField()
    digest = models.CharField(max_length=64)

    class Meta:
        ordering = ("scope", "sequence")
        indexes = (models.Index(fields=["subject"]),)
        constraints = (models.UniqueConstraint(fields=["scope", "sequence"], name="audit_order"),)


class CompletedAction(models.Model):
    """Remembers a form's token, so that sending the form again repeats nothing."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    token = models.CharField(max_length=200)
    result = OrderedJSONField(null=True)
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["user", "token"], name="one_action"),)


class StoredFile(AppendOnly):
    content = models.FileField(max_length=200)
    name = models.CharField(max_length=200)
    size = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64, db_index=True)
    created_at = models.DateTimeField(default=clock.now)


class Turn(models.Model):
    """When a periodic job last ran."""

    SWEEP = "sweep"

    name = models.CharField(max_length=40, unique=True)
    taken_at = models.DateTimeField()


class Retried(models.Model):
    """Work that the sweep tries until it is done."""

    attempts = models.PositiveIntegerField(default=0)
    next_attempt_at = models.DateTimeField(null=True, default=clock.now, db_index=True)
    last_error = models.TextField(blank=True)
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        abstract = True


class OutboxQuerySet(models.QuerySet["OutboxMessage"]):
    def withdraw(self) -> None:
        self.filter(sent_at=None).update(next_attempt_at=None, awaits_digest=False, held="")


class OutboxMessage(Retried):
    class Held(models.TextChoices):
        ADDRESS = "address"
        CONTENT = "content"

    key = models.CharField(max_length=250)
    # A newer message on the same topic replaces one that has not left yet.
    topic = models.CharField(max_length=100, blank=True, db_index=True)
    recipient = models.EmailField()
    subject = models.CharField(max_length=300)
    text = models.TextField()
    html = models.TextField()
    url = models.CharField(max_length=300)
    sent_at = models.DateTimeField(null=True)
    awaits_digest = models.BooleanField(default=False)
    # Its link opens an account, and is erased once it has been sent.
    is_secret = models.BooleanField(default=False)
    # Kept apart from the text, so that the daily digest can repeat it.
    receipt = models.CharField(max_length=80, blank=True)
    # What the mail server refused for good.
    held = models.CharField(max_length=10, choices=Held, blank=True)

    objects = OutboxQuerySet.as_manager()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["key", "recipient"], name="queued_once"),)
        indexes = (
            models.Index(
                fields=["recipient"], condition=models.Q(awaits_digest=True), name="for_digest"
            ),
            models.Index(fields=["held"], name="held_mail"),
        )


class RefusedAddress(models.Model):
    """The mail server refused the latest message to it, for good."""

    address = models.EmailField(unique=True)
    reply = models.CharField(max_length=300)
    first_at = models.DateTimeField(default=clock.now)
    last_at = models.DateTimeField()


class LightManager(models.Manager["Document"]):
    def get_queryset(self) -> models.QuerySet["Document"]:
        return super().get_queryset().defer("context", "embedded")


class Document(Retried):
    """A signed PDF. Its content is fixed when it is requested; a worker renders it."""

    FINAL_WHEN = "OLD.file_id IS NOT NULL"

    scope = models.BigIntegerField(db_index=True)
    code = models.CharField(max_length=16, unique=True)
    title = models.CharField(max_length=300)
    filename = models.CharField(max_length=200)
    template = models.CharField(max_length=100)
    context = OrderedJSONField()
    # File name to text.
    embedded = OrderedJSONField(default=dict)
    # The head of the contract's audit log when it was requested.
    audit_sequence = models.PositiveIntegerField()
    audit_digest = models.CharField(max_length=64)
    supersedes = models.OneToOneField("self", models.PROTECT, null=True, related_name="successor")
    certificate_sha256 = models.CharField(max_length=64, blank=True)
    wanted_at = models.DateTimeField(default=clock.now)
    file = models.OneToOneField(StoredFile, models.PROTECT, null=True, related_name="+")

    objects: ClassVar[LightManager] = LightManager()

    class Meta:
        base_manager_name = "objects"
        indexes = (
            models.Index(fields=["created_at", "id"]),
            models.Index(fields=["wanted_at"], condition=models.Q(file=None), name="unrendered"),
        )

    def get_absolute_url(self) -> str:
        return reverse("document", args=[self.pk])

    @property
    def printed_code(self) -> str:
        return "-".join(self.code[start : start + 4] for start in range(0, len(self.code), 4))


class PartySignature(AppendOnly):
    """A party's own signature, and the copy of the document that carries it."""

    document = models.ForeignKey(Document, models.PROTECT, related_name="signatures")
    role = models.CharField(max_length=20)
    signer = models.CharField(max_length=300)
    issuer = models.CharField(max_length=300)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ("pk",)


class SignatureCheck(AppendOnly):
    """Whose a signature is, and whether it counts. A later check replaces an earlier one."""

    signature = models.ForeignKey(PartySignature, models.PROTECT, related_name="checks")
    role = models.CharField(max_length=20)
    # From the certificate.
    cpf = models.CharField(max_length=11, blank=True)
    # The member who has that CPF. Null where the identity was not checked.
    holder = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    # An earlier release accepted it in an altered copy.
    is_void = models.BooleanField(default=False)
    # An earlier release accepted it with a stamp over the text.
    warning = models.TextField(blank=True)
    checked_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ("pk",)


class Preservation(Retried):
    """A document's copy under its latest timestamp. It falls due before that one ends."""

    document = models.OneToOneField(Document, models.PROTECT, related_name="preservation")
    # The copy, with every signature so far, that `file` extends.
    source = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    expires_at = models.DateTimeField(null=True, db_index=True)


class CertificateSeal(models.Model):
    """A fingerprint signed with the secret key, which writing to the database cannot imitate."""

    SALT = "own-certificate"

    seal = models.CharField(max_length=150, unique=True)


class SigningCertificate(AppendOnly):
    """Every certificate that the installation has signed with, so that renewal forgets none."""

    sha256 = models.CharField(max_length=64, unique=True)
    holder = models.CharField(max_length=300)
    der = models.BinaryField()
