from allauth.account import views as account
from django.conf import settings
from django.urls import URLPattern, URLResolver, include, path

urlpatterns: list[URLPattern | URLResolver] = [
    path("entrar/", account.login, name="account_login"),
    path("sair/", account.logout, name="account_logout"),
    path("conta/inativa/", account.account_inactive, name="account_inactive"),
    path("", include("contracts.urls")),
    path("", include("measurements.urls")),
    path("", include("payments.urls")),
    path("", include("disputes.urls")),
]
if settings.DEMO:
    urlpatterns.append(path("demo/", include("demo.urls")))
