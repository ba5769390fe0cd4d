from django.db import migrations


def move_extensions(apps, schema_editor):
    general = apps.get_model("contracts", "Extension")
    for row in apps.get_model("disputes", "Extension").objects.select_related("dispute"):
        moved = general.objects.create(
            contract_id=row.dispute.contract_id,
            owner=f"dispute:{row.dispute_id}",
            deadline_key=row.deadline_key,
            role=row.role,
            due_date=row.due_date,
            reason=row.reason,
            awaiting=row.awaiting,
            asked_date=row.asked_date,
        )
        consents = apps.get_model("contracts", "Deadline").objects.filter(
            owner=moved.owner, key__startswith=f"anuencia:{row.pk}:"
        )
        for deadline in consents:
            deadline.owner, deadline.key = f"extension:{moved.pk}", f"anuencia:{deadline.role}"
            deadline.save()


class Migration(migrations.Migration):
    dependencies = [("contracts", "0003_extensions"), ("disputes", "0001_initial")]

    operations = [
        migrations.RunPython(move_extensions),
        migrations.DeleteModel(name="Extension"),
        migrations.CreateModel(
            name="Extension",
            fields=[],
            options={"proxy": True, "indexes": [], "constraints": []},
            bases=("contracts.extension",),
        ),
    ]
