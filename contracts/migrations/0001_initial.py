import django.db.models.deletion
import portal.clock
import portal.fields
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('auth', '0012_alter_user_first_name_max_length'),
        ('portal', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Contract',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=120)),
                ('number', models.CharField(max_length=60)),
                ('time_zone', models.CharField(max_length=40)),
                ('calendar_name', models.CharField(max_length=30)),
                ('first_month', models.DateField()),
                ('terms', portal.fields.OrderedJSONField(default=dict)),
                ('options', portal.fields.OrderedJSONField(default=dict)),
                ('requires_second_factor', models.BooleanField(default=False)),
                ('silence_homologates', models.BooleanField(default=False)),
                ('is_active', models.BooleanField(default=False)),
                ('is_fictitious', models.BooleanField(default=False)),
                ('created_at', models.DateTimeField(default=portal.clock.now)),
            ],
            options={
                'ordering': ('name', 'pk'),
                'permissions': (('read_contract', 'Read what was issued'), ('read_submitted', 'Read what was submitted but not yet issued'), ('write_draft', 'Write a draft of a report'), ('submit_report', 'Submit measurements'), ('verify_report', 'Verify, return and issue reports'), ('respond', 'Accept or contest'), ('decide', 'Homologate and decide disputes'), ('make_request', 'Request acceptances and approvals'), ('invoice', 'Invoice'), ('record_payment', 'Record payments'), ('configure', 'Set the contract up and amend it')),
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='ContractPermission',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('permission', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to='auth.permission')),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to=settings.AUTH_USER_MODEL)),
                ('content_object', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to='contracts.contract')),
            ],
            options={
                'unique_together': {('user', 'permission', 'content_object')},
            },
        ),
        migrations.CreateModel(
            name='Organisation',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=200)),
                ('cnpj', models.CharField(blank=True, max_length=18)),
            ],
        ),
        migrations.CreateModel(
            name='Party',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='parties', to='contracts.contract')),
                ('role', models.CharField(choices=[('concessionaria', 'Concessionária'), ('verificador', 'Verificador independente'), ('concedente', 'Poder concedente'), ('agencia', 'Agência reguladora')], max_length=20)),
                ('organisation', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='contracts.organisation')),
            ],
            options={
                'ordering': ('pk',),
                'constraints': [models.UniqueConstraint(fields=('contract', 'role'), name='one_party_per_role')],
            },
        ),
        migrations.CreateModel(
            name='Membership',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='memberships', to='contracts.contract')),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='memberships', to=settings.AUTH_USER_MODEL)),
                ('role', models.CharField(choices=[('concessionaria', 'Concessionária'), ('verificador', 'Verificador independente'), ('concedente', 'Poder concedente'), ('agencia', 'Agência reguladora')], max_length=20)),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('contract', 'user'), name='never_for_two_parties')],
            },
        ),
        migrations.CreateModel(
            name='Attachment',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='contracts.contract')),
                ('subject', models.CharField(db_index=True, max_length=60)),
                ('role', models.CharField(choices=[('concessionaria', 'Concessionária'), ('verificador', 'Verificador independente'), ('concedente', 'Poder concedente'), ('agencia', 'Agência reguladora')], max_length=20)),
                ('audience', models.CharField(choices=[('own', 'Só a parte que escreveu'), ('parties', 'As partes e o verificador'), ('all', 'Todos no contrato')], max_length=10)),
                ('file', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='portal.storedfile')),
                ('uploaded_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'ordering': ('pk',),
            },
        ),
        migrations.CreateModel(
            name='MechanismVersion',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('sha256', models.CharField(max_length=64, unique=True)),
                ('source', models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name='Fact',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='facts', to='contracts.contract')),
                ('kind', models.CharField(choices=[('mechanism', 'Mechanism'), ('rounding', 'Rounding'), ('parameter', 'Parameter'), ('unit', 'Unit'), ('attribute', 'Attribute'), ('reading', 'Reading'), ('value', 'Value'), ('override', 'Override'), ('readjustment', 'Readjustment'), ('interest', 'Interest')], max_length=20)),
                ('key', models.CharField(blank=True, max_length=200)),
                ('value', portal.fields.OrderedJSONField(null=True)),
                ('effective_from', models.DateField(null=True)),
                ('source', models.TextField()),
                ('cause_url', models.CharField(blank=True, max_length=200)),
                ('recorded_at', models.DateTimeField(default=portal.clock.now)),
            ],
            options={
                'ordering': ('pk',),
            },
        ),
        migrations.CreateModel(
            name='Calculation',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='contracts.contract')),
                ('mechanism', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='contracts.mechanismversion')),
                ('title', models.CharField(max_length=300)),
                ('owner_url', models.CharField(max_length=200)),
                ('is_issued', models.BooleanField()),
                ('case', portal.fields.OrderedJSONField()),
                ('sheet', portal.fields.OrderedJSONField()),
                ('total_centavos', models.BigIntegerField()),
                ('last_fact_id', models.BigIntegerField()),
                ('figures', portal.fields.OrderedJSONField(default=dict)),
            ],
        ),
        migrations.CreateModel(
            name='ClosedDay',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='closed_days', to='contracts.contract')),
                ('date', models.DateField()),
                ('name', models.CharField(max_length=120)),
            ],
            options={
                'ordering': ('date',),
                'constraints': [models.UniqueConstraint(fields=('contract', 'date'), name='closed_once')],
            },
        ),
        migrations.CreateModel(
            name='Deadline',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='deadlines', to='contracts.contract')),
                ('owner', models.CharField(max_length=60)),
                ('key', models.CharField(max_length=80)),
                ('role', models.CharField(choices=[('concessionaria', 'Concessionária'), ('verificador', 'Verificador independente'), ('concedente', 'Poder concedente'), ('agencia', 'Agência reguladora')], max_length=20)),
                ('action', models.CharField(max_length=120)),
                ('about', models.CharField(max_length=300)),
                ('url', models.CharField(max_length=200)),
                ('owner_url', models.CharField(max_length=200)),
                ('amount_centavos', models.BigIntegerField(null=True)),
                ('amount_label', models.CharField(blank=True, max_length=40)),
                ('days', models.PositiveIntegerField()),
                ('business_days', models.BooleanField()),
                ('term_text', models.CharField(max_length=250)),
                ('start_date', models.DateField()),
                ('active_date', models.DateField()),
                ('due_date', models.DateField()),
                ('closed_date', models.DateField(null=True)),
                ('lapses', models.BooleanField(default=False)),
                ('follows', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='followers', to='contracts.deadline')),
                ('reminded_stage', models.SmallIntegerField(null=True)),
            ],
            options={
                'ordering': ('due_date', 'pk'),
                'indexes': [models.Index(condition=models.Q(('closed_date', None)), fields=['contract'], name='open_deadlines')],
                'constraints': [models.UniqueConstraint(fields=('owner', 'key'), name='one_deadline_per_step'), models.CheckConstraint(condition=models.Q(('due_date__gte', models.F('start_date'))), name='due_after_start')],
            },
        ),
        migrations.CreateModel(
            name='IndexValue',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('scope', models.BigIntegerField(default=0)),
                ('name', models.CharField(max_length=30)),
                ('measure', models.CharField(max_length=20)),
                ('month', models.DateField()),
                ('value', models.CharField(max_length=60)),
                ('previous_value', models.CharField(blank=True, max_length=60)),
                ('source', models.CharField(max_length=250)),
                ('recorded_at', models.DateTimeField(default=portal.clock.now)),
            ],
            options={
                'ordering': ('pk',),
                'indexes': [models.Index(fields=['scope', 'name'], name='contracts_i_scope_9045aa_idx')],
            },
        ),
    ]
