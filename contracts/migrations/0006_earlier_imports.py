"""Groups the index rows already stored into the imports that made them, so each can be withdrawn."""

from datetime import timedelta

from django.db import migrations

ONE_IMPORT = timedelta(seconds=5)


def group(apps, schema_editor):
    runs = []
    for row in apps.get_model("contracts", "IndexValue").objects.order_by("pk").iterator():
        last = runs[-1][-1] if runs else None
        is_same = last and (last.scope, last.name, last.source) == (row.scope, row.name, row.source)
        # One import adds its rows in order of measure and month.
        follows = is_same and (row.measure, row.month) > (last.measure, last.month)
        if follows and abs(row.recorded_at - last.recorded_at) < ONE_IMPORT:
            runs[-1].append(row)
        else:
            runs.append([row])
    for first, *rest in runs:
        months = [row.month for row in (first, *rest)]
        apps.get_model("contracts", "IndexImport").objects.create(
            scope=first.scope,
            name=first.name,
            summary=f"{first.name}, de {min(months):%m/%Y} a {max(months):%m/%Y} ({first.source}). Valores: {len(months)}.",
            first_id=first.pk,
            last_id=(rest or [first])[-1].pk,
            recorded_at=first.recorded_at,
        )


class Migration(migrations.Migration):
    dependencies = [("contracts", "0005_imports")]
    operations = [migrations.RunPython(group, migrations.RunPython.noop)]
