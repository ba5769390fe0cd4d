"""A token made before its owner turned the second factor on was made with a password alone."""

from django.db import migrations


def revoke(apps, schema_editor):
    tokens = apps.get_model("api", "Token").objects
    for factor in apps.get_model("mfa", "Authenticator").objects.filter(type="totp"):
        tokens.filter(user_id=factor.user_id, created_at__lt=factor.created_at).delete()


class Migration(migrations.Migration):
    dependencies = [("api", "0001_initial"), ("mfa", "0001_initial")]
    operations = [migrations.RunPython(revoke, migrations.RunPython.noop)]
