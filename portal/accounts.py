"""Signing in, and proving again who one is before a weighty act."""

import time
import unicodedata
from base64 import urlsafe_b64encode
from hashlib import sha256
from typing import Any
from urllib.parse import urlsplit

from allauth.account.adapter import DefaultAccountAdapter
from allauth.core import ratelimit
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.models import Authenticator
from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django import forms
from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.urls import reverse

from portal.interrupted import waiting_address
from portal.mail import Letter, mail_queue
from portal.models import User

SIGNED_IN_AT = "signed_in_at"
CONFIRMED_AT = "identity_confirmed_at"


class SecondFactorRequired(PermissionDenied):
    pass


class SecondFactorUnreadable(PermissionDenied):
    """It was encrypted under a secret key that this installation no longer has."""


class AccountAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def login(self, request: HttpRequest, user: User) -> None:
        super().login(request, user)
        request.session[SIGNED_IN_AT] = time.time()

    def get_login_redirect_url(self, request: HttpRequest) -> str:
        return waiting_address(request.user.pk) or str(super().get_login_redirect_url(request))

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        """allauth's own key includes the Host header, which the guesser chooses."""
        login = credentials.get("email") or credentials.get("username") or ""
        return unicodedata.normalize("NFKC", login).strip().upper().casefold()

    def add_message(self, request: HttpRequest, level: int, *args: Any, **kwargs: Any) -> None:
        template = args[0] if args else kwargs.get("message_template") or ""
        if not template.endswith(("logged_in.txt", "logged_out.txt")):
            super().add_message(request, level, *args, **kwargs)

    def get_password_change_redirect_url(self, request: HttpRequest) -> str:
        return reverse("profile")

    def send_password_reset_mail(self, user: User, email: str, context: dict[str, Any]) -> None:
        letter = Letter(
            subject="Redefinição de senha",
            paragraphs=[
                "Recebemos um pedido para redefinir a sua senha. O endereço abaixo vale por duas "
                "horas e uma só vez.",
                "Se o pedido não foi seu, ignore esta mensagem: a senha continua a mesma.",
            ],
            path=urlsplit(context["password_reset_url"]).path,
            button="Escolher uma nova senha",
            is_secret=True,
        )
        mail_queue(key=f"reset:{user.pk}:{time.time_ns()}", recipients=[email], letter=letter)


class SecondFactorAdapter(DefaultMFAAdapter):  # type: ignore[misc]
    """Encrypts TOTP secrets and recovery seeds, so that a copy of the database is not enough."""

    def encrypt(self, text: str) -> str:
        return _cipher().encrypt(text.encode()).decode()

    def decrypt(self, encrypted_text: str) -> str:
        try:
            return _cipher().decrypt(encrypted_text.encode()).decode()
        except InvalidToken:
            raise SecondFactorUnreadable from None


def _cipher() -> MultiFernet:
    keys = [settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS]
    return MultiFernet(
        [Fernet(urlsafe_b64encode(sha256(f"mfa:{key!s}".encode()).digest())) for key in keys]
    )


def signed_in(request: HttpRequest) -> User:
    assert isinstance(request.user, User), "LoginRequiredMiddleware runs before every view"
    return request.user


def has_second_factor(user: User) -> bool:
    return bool(Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP).exists())


def with_second_factor(addresses: list[str]) -> set[str]:
    enrolled = Authenticator.objects.filter(user__email__in=addresses, type=Authenticator.Type.TOTP)
    return set(enrolled.values_list("user__email", flat=True))


class IdentityField(forms.CharField):
    """The password, asked inside the form, so that nothing typed in it is lost on a detour."""

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(
            label="Sua senha",
            help_text="Este ato fica registrado em seu nome. Confirme que é você.",
            strip=False,
            widget=forms.PasswordInput(attrs={"autocomplete": "current-password"}),
            error_messages={
                "required": "Digite a sua senha para confirmar. O que você preencheu foi mantido."
            },
        )
        self._request = request

    def clean(self, value: Any) -> str:
        password, user = super().clean(value), signed_in(self._request)
        if not ratelimit.consume(self._request, action="reauthenticate", user=user):
            raise forms.ValidationError("Houve tentativas demais. Espere um minuto.")
        if not user.check_password(password):
            raise forms.ValidationError("A senha não confere.")
        self._request.session[CONFIRMED_AT] = time.time()
        return ""


def ask_identity(request: HttpRequest, form: forms.Form) -> None:
    """Call before the form is validated."""
    latest = max(request.session.get(key, 0) for key in (SIGNED_IN_AT, CONFIRMED_AT))
    if time.time() - latest >= settings.ACCOUNT_REAUTHENTICATION_TIMEOUT:
        form.fields["password"] = IdentityField(request)
