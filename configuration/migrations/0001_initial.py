import django.db.models.deletion
import portal.clock
import portal.fields
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('contracts', '0001_initial'),
        ('portal', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Amendment',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='amendments', to='contracts.contract')),
                ('kind', models.CharField(choices=[('aditivo', 'Termo aditivo'), ('apostilamento', 'Apostilamento'), ('registro', 'Registro ou correção de cadastro')], max_length=20)),
                ('reference', models.CharField(max_length=200)),
                ('effective_from', models.DateField(null=True)),
                ('changes', portal.fields.OrderedJSONField()),
                ('differences', portal.fields.OrderedJSONField()),
                ('byline', models.CharField(max_length=250)),
                ('recorded_at', models.DateTimeField(default=portal.clock.now)),
            ],
            options={
                'ordering': ('-pk',),
            },
        ),
        migrations.CreateModel(
            name='Invitation',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='invitations', to='contracts.contract')),
                ('email', models.EmailField(max_length=254)),
                ('role', models.CharField(choices=[('concessionaria', 'Concessionária'), ('verificador', 'Verificador independente'), ('concedente', 'Poder concedente'), ('agencia', 'Agência reguladora')], max_length=20)),
                ('token_sha256', models.CharField(max_length=64, unique=True)),
                ('invited_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('expires_at', models.DateTimeField()),
                ('is_spent', models.BooleanField(default=False)),
            ],
            options={
                'ordering': ('pk',),
            },
        ),
    ]
