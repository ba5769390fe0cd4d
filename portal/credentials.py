"""What was obtained under an old password, or without the second factor, stops working."""

import time
from typing import Any

from allauth.account.auth_backends import AuthenticationBackend
from allauth.core import context
from allauth.mfa.models import Authenticator
from django.apps import apps
from django.db.models import OuterRef, Subquery
from django.http import HttpRequest
from django.urls import reverse

from portal.mail import Letter, mail_queue
from portal.models import Credential, User

# The authenticator whose code was given in this session.
PROVEN_FACTOR = "proven_second_factor"


def _factors(user: Any) -> Any:
    return Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP).values_list(
        "pk", flat=True
    )


class Backend(AuthenticationBackend):  # type: ignore[misc]
    def get_user(self, user_id: int) -> User | None:
        """With its second factor, which every request needs, in the same query."""
        users = User.objects.annotate(factor_id=Subquery(_factors(OuterRef("pk"))))
        return users.filter(pk=user_id, is_active=True).first()


def factor_proven(request: HttpRequest, user: User, **signal: Any) -> None:
    """A recovery code counts too."""
    request.session[PROVEN_FACTOR] = _factors(user).first()


def lacks_factor(request: HttpRequest) -> bool:
    user: Any = request.user
    return user.factor_id not in (None, request.session.get(PROVEN_FACTOR))


def password_saved(instance: User, created: bool, **signal: Any) -> None:
    # Django sets this for a new password, and not when it only strengthens the hash.
    if instance._password is not None and not created:  # type: ignore[attr-defined]
        _revoke(instance, "A sua senha foi trocada")


def factor_saved(instance: Authenticator, created: bool, **signal: Any) -> None:
    if created and instance.type == Authenticator.Type.TOTP:
        _revoke(instance.user, "O seu segundo fator foi ativado")
        if context.request and context.request.user == instance.user:
            factor_proven(context.request, instance.user)  # It took a code to turn it on.


def _revoke(user: User, cause: str) -> None:
    kinds: list[Any] = [model for model in apps.get_models() if issubclass(model, Credential)]
    if ended := [kind.LABEL for kind in kinds if kind.objects.filter(user=user).delete()[0]]:
        letter = Letter(
            subject=cause,
            paragraphs=[
                f"Por segurança, deixaram de funcionar: {'; '.join(ended)}.",
                "Crie outros em “Minha conta”. Se não foi você, avise a administração do portal.",
            ],
            path=reverse("profile"),
            is_urgent=True,
        )
        mail_queue(
            key=f"revoked:{user.pk}:{time.time_ns()}", recipients=[user.email], letter=letter
        )
