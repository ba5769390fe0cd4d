"""“Entrar com gov.br”: OpenID Connect, into an existing account that has the same CPF."""

import logging
import secrets
from typing import Any

import jwt
from allauth.account.utils import get_next_redirect_url, perform_login
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter, get_adapter
from allauth.socialaccount.models import SocialApp
from allauth.socialaccount.providers.oauth2.client import OAuth2Error
from allauth.socialaccount.providers.oauth2.views import OAuth2CallbackView
from allauth.socialaccount.providers.openid_connect.provider import OpenIDConnectProvider
from allauth.socialaccount.providers.openid_connect.views import OpenIDConnectOAuth2Adapter
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_safe

from portal.models import User

logger = logging.getLogger(__name__)

PROVIDER = "govbr"
FAILED = "Não foi possível entrar com o gov.br. Tente de novo, ou entre com a sua senha."


class Client(OpenIDConnectOAuth2Adapter):  # type: ignore[misc]
    def get_callback_url(self, request: HttpRequest, app: Any) -> str:
        return f"{settings.BASE_URL}{reverse('govbr_callback')}"

    def _decode_id_token(self, app: Any, id_token: str) -> dict[str, Any]:
        """allauth's own takes the token's signature on trust."""
        with get_adapter().get_requests_session() as session:
            published = session.get(self.openid_config["jwks_uri"]).json()
        try:
            named = jwt.get_unverified_header(id_token).get("kid")
            keys = jwt.PyJWKSet.from_dict(published)
            return jwt.decode(
                id_token,
                (keys[named] if named else keys.keys[0]).key,
                algorithms=["RS256"],
                audience=app.client_id,
                issuer=self.openid_config["issuer"],
                leeway=60,
                options={"require": ["exp", "sub"]},
            )
        except jwt.PyJWTError as error:
            raise OAuth2Error(str(error)) from error


class Provider(OpenIDConnectProvider):  # type: ignore[misc]
    oauth2_adapter_class = Client


class SocialAdapter(DefaultSocialAccountAdapter):  # type: ignore[misc]
    def get_provider(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Provider:
        """From the settings alone: a row in the database must not be able to add a provider."""
        if not settings.GOVBR_CLIENT_ID:
            raise Http404
        app = SocialApp(
            provider=Provider.id,
            provider_id=PROVIDER,
            name="gov.br",
            client_id=settings.GOVBR_CLIENT_ID,
            secret=settings.GOVBR_SECRET,
            settings={
                "server_url": settings.GOVBR_URL,
                "scope": ["openid", "profile", "govbr_confiabilidades_idtoken"],
                "oauth_pkce_enabled": True,
                "token_auth_method": "client_secret_basic",
                "fetch_userinfo": False,
            },
        )
        return Provider(request, app=app)

    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> None:
        """Always ends allauth's flow here, so that it creates and links no account."""
        raise ImmediateHttpResponse(_enter(request, sociallogin))

    def on_authentication_error(self, request: HttpRequest, provider: Any, **about: Any) -> None:
        logger.warning("gov.br sign-in failed: %s %r", about.get("error"), about.get("exception"))
        raise ImmediateHttpResponse(_refuse(request, FAILED))


def _refuse(request: HttpRequest, cause: str) -> HttpResponse:
    messages.error(request, cause)
    return redirect("account_login")


def _enter(request: HttpRequest, login: Any) -> HttpResponse:
    claims = login.account.extra_data.get("id_token") or {}
    if claims.get("nonce") != login.state["data"]:
        return _refuse(request, FAILED)
    levels = settings.GOVBR_LEVELS
    accepted = list(levels.values())[list(levels).index(settings.GOVBR_LEVEL) :]
    reliability = claims.get("reliability_info")
    if not isinstance(reliability, dict) or reliability.get("level") not in accepted:
        return _refuse(
            request,
            f"Este portal pede uma conta gov.br de nível {settings.GOVBR_LEVEL} ou superior. "
            "Aumente o nível da sua no gov.br, ou entre com a sua senha.",
        )
    user = User.objects.filter(cpf=str(claims["sub"]), is_active=True).first()
    if user is None:
        return _refuse(
            request,
            "Nenhuma conta do portal tem o seu CPF. Se você recebeu um convite, aceite-o, entre "
            "com a sua senha e cadastre o CPF em “Minha conta”.",
        )
    # The portal's own second factor is still asked for.
    response: HttpResponse = perform_login(request, user, redirect_url=login.state.get("next"))
    return response


@login_not_required
@require_safe
def start(request: HttpRequest) -> HttpResponse:
    """A link, not a form: the content policy would stop a form's redirection to another site."""
    provider, nonce = get_adapter().get_provider(request), secrets.token_urlsafe(24)
    try:
        response: HttpResponse = provider.redirect(
            request, "login", get_next_redirect_url(request), nonce, auth_params={"nonce": nonce}
        )
    except (OSError, KeyError) as error:
        logger.warning("gov.br did not describe itself: %r", error)
        return _refuse(request, FAILED)
    return response


@login_not_required
@require_safe
def callback(request: HttpRequest) -> HttpResponse:
    try:
        response: HttpResponse = OAuth2CallbackView.adapter_view(Client(request, PROVIDER))(request)
    except (OSError, KeyError) as error:
        logger.warning("gov.br sign-in failed: %r", error)
        return _refuse(request, FAILED)
    return response
