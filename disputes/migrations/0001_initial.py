import django.db.models.deletion
import portal.clock
import portal.fields
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('contracts', '0001_initial'),
        ('measurements', '0001_initial'),
        ('payments', '0001_initial'),
        ('portal', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Dispute',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contract', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='disputes', to='contracts.contract')),
                ('number', models.PositiveIntegerField()),
                ('report', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='disputes', to='measurements.report')),
                ('instalment', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='disputes', to='payments.instalment')),
                ('month', models.DateField()),
                ('about', models.CharField(max_length=300)),
                ('role', models.CharField(choices=[('concessionaria', 'Concessionária'), ('verificador', 'Verificador independente'), ('concedente', 'Poder concedente'), ('agencia', 'Agência reguladora')], max_length=20)),
                ('stake_centavos', models.BigIntegerField()),
                ('state', models.CharField(choices=[('aberta', 'Em instrução'), ('decidida', 'Decidida'), ('averiguacao', 'Em averiguação'), ('encerrada', 'Encerrada'), ('retirada', 'Retirada')], default='aberta', max_length=15)),
                ('opened_date', models.DateField()),
                ('decided_date', models.DateField(null=True)),
                ('decided_centavos', models.BigIntegerField(null=True)),
                ('denied_centavos', models.BigIntegerField(null=True)),
                ('triggers_review', models.BooleanField(default=False)),
            ],
            options={
                'ordering': ('-number',),
                'constraints': [models.UniqueConstraint(fields=('contract', 'number'), name='one_dispute_number'), models.CheckConstraint(condition=models.Q(models.Q(('instalment__isnull', False), ('report', None)), models.Q(('instalment', None), ('report__isnull', False)), _connector='OR'), name='dispute_has_one_target'), models.CheckConstraint(condition=models.Q(('decided_date__gte', models.F('opened_date'))), name='decided_after_opened')],
            },
        ),
        migrations.CreateModel(
            name='DisputeItem',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('dispute', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='items', to='disputes.dispute')),
                ('key', models.CharField(db_index=True, max_length=220)),
                ('label', models.CharField(max_length=400)),
                ('original', portal.fields.OrderedJSONField()),
                ('claimed', portal.fields.OrderedJSONField()),
                ('ruled', portal.fields.OrderedJSONField(null=True)),
                ('effect_centavos', models.BigIntegerField(null=True)),
                ('ruled_centavos', models.BigIntegerField(null=True)),
                ('reasons', models.TextField(blank=True)),
                ('overturned', models.BooleanField(null=True)),
            ],
            options={
                'ordering': ('pk',),
            },
        ),
        migrations.CreateModel(
            name='Filing',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('dispute', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='filings', to='disputes.dispute')),
                ('kind', models.CharField(choices=[('abertura', 'Abertura'), ('resposta', 'Informações e provas da concessionária'), ('parecer', 'Parecer do verificador'), ('orgao', 'Parecer do órgão responsável'), ('decisao', 'Decisão'), ('retirada', 'Retirada'), ('averiguacao', 'Pedido de averiguação do conflito'), ('desfecho', 'Desfecho da averiguação')], max_length=15)),
                ('text', models.TextField()),
                ('is_late', models.BooleanField(default=False)),
                ('byline', models.CharField(max_length=250)),
                ('document', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='portal.document')),
                ('filed_date', models.DateField()),
                ('filed_at', models.DateTimeField(default=portal.clock.now)),
            ],
            options={
                'ordering': ('pk',),
                'constraints': [models.UniqueConstraint(condition=models.Q(('kind', 'orgao'), _negated=True), fields=('dispute', 'kind'), name='each_act_once')],
            },
        ),
        migrations.CreateModel(
            name='Extension',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('dispute', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='extensions', to='disputes.dispute')),
                ('deadline_key', models.CharField(max_length=80)),
                ('role', models.CharField(choices=[('concessionaria', 'Concessionária'), ('verificador', 'Verificador independente'), ('concedente', 'Poder concedente'), ('agencia', 'Agência reguladora')], max_length=20)),
                ('due_date', models.DateField()),
                ('reason', models.TextField()),
                ('awaiting', portal.fields.OrderedJSONField()),
                ('asked_date', models.DateField()),
            ],
            options={
                'ordering': ('pk',),
            },
        ),
    ]
