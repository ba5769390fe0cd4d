from allauth.account import views as account
from django.conf import settings
from django.urls import URLPattern, URLResolver, include, path, re_path

from portal import govbr, health, manual, views

handler400 = views.bad_request
handler403 = views.forbidden
handler404 = views.not_found

APPS = (
    "contracts measurements payments disputes records onboarding configuration builder dossier "
    "insight fiscal treasury transparency api"
).split()

urlpatterns: list[URLPattern | URLResolver] = [
    path("entrar/", account.login, name="account_login"),
    path("entrar/govbr/", govbr.start, name="govbr_login"),
    path("entrar/govbr/retorno/", govbr.callback, name="govbr_callback"),
    path("sair/", account.logout, name="account_logout"),
    path("conta/", views.profile, name="profile"),
    path("conta/inativa/", account.account_inactive, name="account_inactive"),
    path("conta/confirmar/", account.reauthenticate, name="account_reauthenticate"),
    path("conta/senha/", account.password_change, name="account_change_password"),
    path("senha/", account.password_reset, name="account_reset_password"),
    path("senha/enviada/", account.password_reset_done, name="account_reset_password_done"),
    path(
        "senha/redefinida/",
        account.password_reset_from_key_done,
        name="account_reset_password_from_key_done",
    ),
    re_path(
        r"^senha/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        account.password_reset_from_key,
        name="account_reset_password_from_key",
    ),
    path("conta/segundo-fator/", include("allauth.mfa.urls")),
    path("saude/", health.health, name="health"),
    path("ajuda/", manual.manual, name="manual"),
    path("ajuda/<slug:name>/", manual.manual, name="manual_page"),
    *(path("", include(f"{app}.urls")) for app in APPS),
]
if settings.DEMO:
    urlpatterns.append(path("demo/", include("demo.urls")))
