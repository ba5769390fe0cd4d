from django.apps import AppConfig
from django.core import checks
from django.db.models.signals import post_migrate

from portal.immutability import triggers_install
from portal.startup import readiness_checks


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        post_migrate.connect(triggers_install, sender=self)
        checks.register(readiness_checks, checks.Tags.security, deploy=True)
