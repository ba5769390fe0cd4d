"""The certificates on record at the upgrade are taken as the installation's own."""

from django.core import signing
from django.db import migrations


def seal(apps, schema_editor):
    seals = apps.get_model("portal", "CertificateSeal").objects
    for certificate in apps.get_model("portal", "SigningCertificate").objects.all():
        seals.get_or_create(seal=signing.Signer(salt="own-certificate").sign(certificate.sha256))


class Migration(migrations.Migration):
    dependencies = [("portal", "0003_proof")]
    operations = [migrations.RunPython(seal, migrations.RunPython.noop)]
