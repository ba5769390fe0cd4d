import django.db.models.deletion
import django_fsm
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
            name='Report',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='reports', to='contracts.contract')),
                ('period', models.CharField(max_length=20)),
                ('month', models.DateField()),
                ('label', models.CharField(max_length=200)),
                ('state', django_fsm.FSMField(choices=[('rascunho', 'Em preenchimento'), ('submetido', 'Em verificação'), ('devolvido', 'Devolvido'), ('emitido', 'Emitido'), ('contestado', 'Contestado'), ('homologado', 'Homologado')], default='rascunho', max_length=50)),
                ('revision', models.PositiveIntegerField(default=1)),
                ('stage_date', models.DateField()),
                ('claims', portal.fields.OrderedJSONField(default=dict)),
                ('rulings', portal.fields.OrderedJSONField(default=dict)),
                ('awaits_version', models.BooleanField(default=False)),
                ('homologated_at', models.DateTimeField(null=True)),
                ('homologated_by', models.CharField(blank=True, max_length=250)),
            ],
            options={
                'ordering': ('-month', 'period'),
                'indexes': [models.Index(fields=['contract', '-month', 'period'], name='measurement_contrac_94d907_idx')],
                'constraints': [models.UniqueConstraint(fields=('contract', 'period', 'month'), name='one_report_per_period'), models.CheckConstraint(condition=models.Q(models.Q(('homologated_at__isnull', False), ('state', 'homologado')), models.Q(models.Q(('state', 'homologado'), _negated=True), ('homologated_at', None)), _connector='OR'), name='homologated_has_its_moment')],
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='Draft',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('report', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='drafts', to='measurements.report')),
                ('role', models.CharField(choices=[('concessionaria', 'Concessionária'), ('verificador', 'Verificador independente'), ('concedente', 'Poder concedente'), ('agencia', 'Agência reguladora')], max_length=20)),
                ('revision', models.PositiveIntegerField(default=0)),
                ('typed', portal.fields.OrderedJSONField(default=dict)),
                ('reasons', portal.fields.OrderedJSONField(default=dict)),
                ('parts', portal.fields.OrderedJSONField(default=dict)),
                ('notes', models.TextField(blank=True)),
                ('saved_by', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('saved_at', models.DateTimeField(null=True)),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('report', 'role'), name='one_draft_per_party')],
            },
        ),
        migrations.CreateModel(
            name='Submission',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('report', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='submissions', to='measurements.report')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='contracts.contract')),
                ('number', models.PositiveIntegerField()),
                ('values', portal.fields.OrderedJSONField()),
                ('notes', models.TextField(blank=True)),
                ('digest', models.CharField(max_length=64)),
                ('calculation', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='contracts.calculation')),
                ('total_centavos', models.BigIntegerField(null=True)),
                ('byline', models.CharField(max_length=250)),
                ('submitted_at', models.DateTimeField(default=portal.clock.now)),
            ],
            options={
                'ordering': ('number',),
                'constraints': [models.UniqueConstraint(fields=('contract', 'number'), name='one_receipt_number')],
            },
        ),
        migrations.CreateModel(
            name='SubmissionReturn',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('submission', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='sent_back', to='measurements.submission')),
                ('reason', models.TextField()),
                ('byline', models.CharField(max_length=250)),
                ('returned_at', models.DateTimeField(default=portal.clock.now)),
            ],
            options={
                'constraints': [models.CheckConstraint(condition=models.Q(('reason', ''), _negated=True), name='return_has_a_reason')],
            },
        ),
        migrations.CreateModel(
            name='ReportVersion',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('report', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='versions', to='measurements.report')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='contracts.contract')),
                ('number', models.PositiveIntegerField()),
                ('values', portal.fields.OrderedJSONField()),
                ('sources', portal.fields.OrderedJSONField()),
                ('reasons', portal.fields.OrderedJSONField()),
                ('corrections', portal.fields.OrderedJSONField()),
                ('changes', portal.fields.OrderedJSONField()),
                ('parts', portal.fields.OrderedJSONField()),
                ('notes', models.TextField(blank=True)),
                ('calculation', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='contracts.calculation')),
                ('total_centavos', models.BigIntegerField()),
                ('document', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='portal.document')),
                ('byline', models.CharField(max_length=250)),
                ('issued_at', models.DateTimeField(default=portal.clock.now)),
            ],
            options={
                'ordering': ('number',),
                'constraints': [models.UniqueConstraint(fields=('report', 'number'), name='one_version_number')],
            },
        ),
        migrations.CreateModel(
            name='Acceptance',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='acceptances', to='measurements.reportversion')),
                ('role', models.CharField(choices=[('concessionaria', 'Concessionária'), ('verificador', 'Verificador independente'), ('concedente', 'Poder concedente'), ('agencia', 'Agência reguladora')], max_length=20)),
                ('byline', models.CharField(max_length=250)),
                ('accepted_at', models.DateTimeField(default=portal.clock.now)),
            ],
            options={
                'ordering': ('pk',),
                'constraints': [models.UniqueConstraint(fields=('version', 'role'), name='accepted_once')],
            },
        ),
        migrations.CreateModel(
            name='Request',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='requests', to='contracts.contract')),
                ('number', models.PositiveIntegerField()),
                ('key', models.CharField(max_length=200)),
                ('title', models.CharField(max_length=300)),
                ('value', portal.fields.OrderedJSONField()),
                ('value_text', models.CharField(max_length=200)),
                ('grounds', models.TextField()),
                ('declaration', models.TextField(blank=True)),
                ('route', portal.fields.OrderedJSONField()),
                ('is_advisory', models.BooleanField()),
                ('role', models.CharField(choices=[('concessionaria', 'Concessionária'), ('verificador', 'Verificador independente'), ('concedente', 'Poder concedente'), ('agencia', 'Agência reguladora')], max_length=20)),
                ('byline', models.CharField(max_length=250)),
                ('state', models.CharField(choices=[('aberto', 'Em análise'), ('aprovado', 'Aprovado'), ('recusado', 'Recusado'), ('retirado', 'Retirado')], default='aberto', max_length=10)),
                ('position', models.PositiveSmallIntegerField(default=0)),
                ('stage_date', models.DateField()),
                ('created_at', models.DateTimeField(default=portal.clock.now)),
            ],
            options={
                'ordering': ('-number',),
                'constraints': [models.UniqueConstraint(fields=('contract', 'number'), name='one_request_number'), models.UniqueConstraint(condition=models.Q(('state', 'aberto')), fields=('contract', 'key'), name='one_open_request')],
            },
        ),
        migrations.CreateModel(
            name='RequestStep',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('request', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='steps', to='measurements.request')),
                ('role', models.CharField(choices=[('concessionaria', 'Concessionária'), ('verificador', 'Verificador independente'), ('concedente', 'Poder concedente'), ('agencia', 'Agência reguladora')], max_length=20)),
                ('agrees', models.BooleanField()),
                ('text', models.TextField(blank=True)),
                ('byline', models.CharField(max_length=250)),
                ('created_at', models.DateTimeField(default=portal.clock.now)),
            ],
            options={
                'ordering': ('pk',),
            },
        ),
        migrations.AddField(
            model_name='report',
            name='submission',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='measurements.submission'),
        ),
        migrations.AddField(
            model_name='report',
            name='version',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='measurements.reportversion'),
        ),
        migrations.AddConstraint(
            model_name='report',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('state__in', ['rascunho', 'submetido', 'devolvido']), ('version', None)), models.Q(('state__in', ['emitido', 'contestado', 'homologado']), ('version__isnull', False)), _connector='OR'), name='issued_means_a_version'),
        ),
    ]
