from django.apps import AppConfig
from django.core import checks
from django.db.models.signals import post_migrate, post_save

from portal.immutability import triggers_install
from portal.startup import readiness_checks


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        from allauth.account.signals import user_logged_in
        from allauth.mfa.signals import authenticator_used

        from portal import credentials, refusals

        user_logged_in.connect(refusals.warn_at_sign_in)
        authenticator_used.connect(credentials.factor_proven)
        post_save.connect(credentials.password_saved, sender="portal.User")
        post_save.connect(credentials.factor_saved, sender="mfa.Authenticator")
        post_migrate.connect(triggers_install, sender=self)
        checks.register(readiness_checks, checks.Tags.security, deploy=True)
