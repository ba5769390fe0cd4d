import django.db.models.deletion
import django.db.models.expressions
import portal.fields
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('contracts', '0001_initial'),
        ('measurements', '0001_initial'),
        ('portal', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Instalment',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='instalments', to='contracts.contract')),
                ('component', models.CharField(max_length=40)),
                ('month', models.DateField()),
                ('span', models.PositiveSmallIntegerField()),
                ('label', models.CharField(max_length=200)),
                ('available_date', models.DateField(null=True)),
                ('estimated_centavos', models.BigIntegerField(null=True)),
                ('obstacles', portal.fields.OrderedJSONField(default=list)),
                ('is_empty', models.BooleanField(default=False)),
                ('is_closed', models.BooleanField(default=False)),
                ('last_fact_id', models.BigIntegerField(default=0)),
                ('last_index_id', models.BigIntegerField(default=0)),
                ('tried_with', models.CharField(blank=True, max_length=200)),
                ('readjustment_digest', models.CharField(blank=True, max_length=64)),
                ('reports', models.ManyToManyField(related_name='instalments', to='measurements.report')),
            ],
            options={
                'ordering': ('-month', 'pk'),
                'indexes': [models.Index(fields=['contract', '-month'], name='payments_in_contrac_7cdc95_idx'), models.Index(condition=models.Q(('is_closed', False)), fields=['contract'], name='open_instalments')],
                'constraints': [models.UniqueConstraint(condition=models.Q(('component', '_acerto'), _negated=True), fields=('contract', 'component', 'month'), name='one_instalment')],
            },
        ),
        migrations.CreateModel(
            name='Statement',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='statements', to='contracts.contract')),
                ('instalment', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='statements', to='payments.instalment')),
                ('number', models.PositiveIntegerField()),
                ('is_provisional', models.BooleanField()),
                ('calculation', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='contracts.calculation')),
                ('total_centavos', models.BigIntegerField()),
                ('base_centavos', models.BigIntegerField()),
                ('payable_centavos', models.BigIntegerField()),
                ('adjustments', portal.fields.OrderedJSONField()),
                ('document', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='statement', to='portal.document')),
                ('issued_date', models.DateField()),
            ],
            options={
                'ordering': ('number',),
                'constraints': [models.UniqueConstraint(fields=('contract', 'number'), name='one_statement_number'), models.UniqueConstraint(fields=('instalment', 'is_provisional'), name='issued_once')],
            },
        ),
        migrations.CreateModel(
            name='Invoice',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='invoices', to='contracts.contract')),
                ('instalment', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='invoices', to='payments.instalment')),
                ('number', models.CharField(max_length=60)),
                ('centavos', models.BigIntegerField()),
                ('received_date', models.DateField()),
                ('days_late', models.PositiveIntegerField()),
                ('is_deferred', models.BooleanField()),
                ('byline', models.CharField(max_length=250)),
                ('cancelled_date', models.DateField(null=True)),
            ],
            options={
                'ordering': ('pk',),
                'constraints': [models.UniqueConstraint(condition=models.Q(('cancelled_date', None)), fields=('instalment',), name='one_invoice'), models.UniqueConstraint(condition=models.Q(('cancelled_date', None)), fields=('contract', 'number'), name='one_invoice_number')],
            },
        ),
        migrations.CreateModel(
            name='Payment',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='payments', to='contracts.contract')),
                ('instalment', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='payments', to='payments.instalment')),
                ('paid_date', models.DateField()),
                ('credited_centavos', models.BigIntegerField()),
                ('withheld_centavos', models.BigIntegerField()),
                ('centavos', models.BigIntegerField()),
                ('withheld', portal.fields.OrderedJSONField(default=dict)),
                ('reference', models.TextField()),
                ('reverses', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='reversal', to='payments.payment')),
                ('due_date', models.DateField(null=True)),
                ('lateness', portal.fields.OrderedJSONField(null=True)),
                ('byline', models.CharField(max_length=250)),
            ],
            options={
                'ordering': ('pk',),
                'constraints': [models.CheckConstraint(condition=models.Q(('centavos', django.db.models.expressions.CombinedExpression(models.F('credited_centavos'), '+', models.F('withheld_centavos'))), models.Q(('centavos', 0), _negated=True)), name='payment_adds_up')],
            },
        ),
        migrations.CreateModel(
            name='LedgerEntry',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='entries', to='contracts.contract')),
                ('instalment', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='entries', to='payments.instalment')),
                ('kind', models.CharField(choices=[('diferenca', 'Diferença entre o demonstrativo final e o provisório'), ('acerto', 'Acerto'), ('desconto', 'Desconto por contestação'), ('devolucao', 'Crédito por contestação'), ('atualizacao', 'Atualização de valor devolvido'), ('correcao', 'Correção monetária por atraso'), ('multa', 'Multa por atraso'), ('juros', 'Juros de mora'), ('transporte', 'Saldo transportado')], max_length=20)),
                ('centavos', models.BigIntegerField()),
                ('label', models.TextField()),
                ('memo', models.TextField(blank=True)),
                ('cause_url', models.CharField(max_length=200)),
                ('payment', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='charges', to='payments.payment')),
                ('updated_from', models.DateField(null=True)),
                ('created_date', models.DateField()),
            ],
            options={
                'ordering': ('pk',),
                'constraints': [models.CheckConstraint(condition=models.Q(('centavos', 0), _negated=True), name='entry_moves_money')],
            },
        ),
        migrations.CreateModel(
            name='Landing',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('entry', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='landing', to='payments.ledgerentry')),
                ('statement', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='landings', to='payments.statement')),
            ],
        ),
        migrations.CreateModel(
            name='Certificate',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='certificates', to='contracts.contract')),
                ('kind', models.CharField(max_length=120)),
                ('received_date', models.DateField()),
                ('valid_until', models.DateField()),
            ],
            options={
                'ordering': ('valid_until', 'pk'),
                'constraints': [models.CheckConstraint(condition=models.Q(('valid_until__gte', models.F('received_date'))), name='received_while_valid')],
            },
        ),
        migrations.AddField(
            model_name='instalment',
            name='provisional',
            field=models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='payments.statement'),
        ),
        migrations.AddField(
            model_name='instalment',
            name='final',
            field=models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='payments.statement'),
        ),
    ]
