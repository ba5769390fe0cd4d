import django.db.models.deletion
import portal.clock
import portal.fields
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('auth', '0012_alter_user_first_name_max_length'),
    ]

    operations = [
        migrations.CreateModel(
            name='User',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('password', models.CharField(max_length=128, verbose_name='password')),
                ('last_login', models.DateTimeField(blank=True, null=True, verbose_name='last login')),
                ('is_superuser', models.BooleanField(default=False, help_text='Designates that this user has all permissions without explicitly assigning them.', verbose_name='superuser status')),
                ('email', models.EmailField(max_length=254, unique=True, verbose_name='e-mail')),
                ('name', models.CharField(max_length=150, verbose_name='nome')),
                ('is_active', models.BooleanField(default=True)),
                ('is_administrator', models.BooleanField(default=False)),
                ('wants_digest', models.BooleanField(default=False)),
                ('groups', models.ManyToManyField(blank=True, help_text='The groups this user belongs to. A user will get all permissions granted to each of their groups.', related_name='user_set', related_query_name='user', to='auth.group', verbose_name='groups')),
                ('user_permissions', models.ManyToManyField(blank=True, help_text='Specific permissions for this user.', related_name='user_set', related_query_name='user', to='auth.permission', verbose_name='user permissions')),
            ],
        ),
        migrations.CreateModel(
            name='Counter',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('scope', models.BigIntegerField()),
                ('name', models.CharField(max_length=60)),
                ('value', models.PositiveIntegerField(default=0)),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('scope', 'name'), name='one_counter')],
            },
        ),
        migrations.CreateModel(
            name='AuditEntry',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('scope', models.BigIntegerField()),
                ('sequence', models.PositiveIntegerField()),
                ('subject', models.CharField(max_length=60)),
                ('action', models.CharField(max_length=60)),
                ('summary', models.TextField()),
                ('actor', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('actor_name', models.CharField(max_length=150)),
                ('role', models.CharField(blank=True, max_length=20)),
                ('audience', models.CharField(choices=[('own', 'Só a parte que escreveu'), ('parties', 'As partes e o verificador'), ('all', 'Todos no contrato')], max_length=10)),
                ('occurred_at', models.DateTimeField()),
                ('digest', models.CharField(max_length=64)),
            ],
            options={
                'ordering': ('scope', 'sequence'),
                'indexes': [models.Index(fields=['subject'], name='portal_audi_subject_64ecf8_idx')],
                'constraints': [models.UniqueConstraint(fields=('scope', 'sequence'), name='audit_order')],
            },
        ),
        migrations.CreateModel(
            name='CompletedAction',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('token', models.CharField(max_length=200)),
                ('result', portal.fields.OrderedJSONField(null=True)),
                ('created_at', models.DateTimeField(default=portal.clock.now)),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('user', 'token'), name='one_action')],
            },
        ),
        migrations.CreateModel(
            name='StoredFile',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('content', models.FileField(max_length=200, upload_to='')),
                ('name', models.CharField(max_length=200)),
                ('size', models.PositiveBigIntegerField()),
                ('sha256', models.CharField(db_index=True, max_length=64)),
                ('created_at', models.DateTimeField(default=portal.clock.now)),
            ],
        ),
        migrations.CreateModel(
            name='Turn',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=40, unique=True)),
                ('taken_at', models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name='OutboxMessage',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('attempts', models.PositiveIntegerField(default=0)),
                ('next_attempt_at', models.DateTimeField(db_index=True, default=portal.clock.now, null=True)),
                ('last_error', models.TextField(blank=True)),
                ('created_at', models.DateTimeField(default=portal.clock.now)),
                ('key', models.CharField(max_length=250)),
                ('topic', models.CharField(blank=True, db_index=True, max_length=100)),
                ('recipient', models.EmailField(max_length=254)),
                ('subject', models.CharField(max_length=300)),
                ('text', models.TextField()),
                ('html', models.TextField()),
                ('url', models.CharField(max_length=300)),
                ('sent_at', models.DateTimeField(null=True)),
                ('awaits_digest', models.BooleanField(default=False)),
                ('is_secret', models.BooleanField(default=False)),
            ],
            options={
                'indexes': [models.Index(condition=models.Q(('awaits_digest', True)), fields=['recipient'], name='for_digest')],
                'constraints': [models.UniqueConstraint(fields=('key', 'recipient'), name='queued_once')],
            },
        ),
        migrations.CreateModel(
            name='Document',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('attempts', models.PositiveIntegerField(default=0)),
                ('next_attempt_at', models.DateTimeField(db_index=True, default=portal.clock.now, null=True)),
                ('last_error', models.TextField(blank=True)),
                ('created_at', models.DateTimeField(default=portal.clock.now)),
                ('scope', models.BigIntegerField(db_index=True)),
                ('code', models.CharField(max_length=16, unique=True)),
                ('title', models.CharField(max_length=300)),
                ('filename', models.CharField(max_length=200)),
                ('template', models.CharField(max_length=100)),
                ('context', portal.fields.OrderedJSONField()),
                ('embedded', portal.fields.OrderedJSONField(default=dict)),
                ('audit_sequence', models.PositiveIntegerField()),
                ('audit_digest', models.CharField(max_length=64)),
                ('supersedes', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='successor', to='portal.document')),
                ('certificate_sha256', models.CharField(blank=True, max_length=64)),
                ('wanted_at', models.DateTimeField(default=portal.clock.now)),
                ('file', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='portal.storedfile')),
            ],
            options={
                'base_manager_name': 'objects',
                'indexes': [models.Index(fields=['created_at', 'id'], name='portal_docu_created_1fae2e_idx'), models.Index(condition=models.Q(('file', None)), fields=['wanted_at'], name='unrendered')],
            },
        ),
        migrations.CreateModel(
            name='PartySignature',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('document', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='signatures', to='portal.document')),
                ('role', models.CharField(max_length=20)),
                ('signer', models.CharField(max_length=300)),
                ('issuer', models.CharField(max_length=300)),
                ('file', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='portal.storedfile')),
                ('uploaded_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('uploaded_at', models.DateTimeField(default=portal.clock.now)),
            ],
            options={
                'ordering': ('pk',),
            },
        ),
        migrations.CreateModel(
            name='SigningCertificate',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('sha256', models.CharField(max_length=64, unique=True)),
                ('holder', models.CharField(max_length=300)),
                ('der', models.BinaryField()),
            ],
        ),
    ]
