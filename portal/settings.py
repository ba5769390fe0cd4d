"""Every setting comes from the environment or its file; docs/configuration.md lists them."""

import os
import warnings
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from portal import environment

env = environment.Environment()
# pyHanko imports DSA, which Apura never uses.
warnings.filterwarnings("ignore", message="DSA is deprecated")

_PACKAGE = Path(__file__).resolve().parent
# Templates, static files and the manual: beside the apps in a clone, inside this package in a wheel.
BASE_DIR = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent
DEMO = env.bool("APURA_DEMO", False)
# A demonstration never reads a real installation's settings.
ENV_FILE = Path(os.devnull) if DEMO else environment.file_load(BASE_DIR)
DATA_DIR = environment.data_folder(BASE_DIR, is_demo=DEMO)
PORT = env.int("PORT", 8000)
BASE_URL = env.str(
    "APURA_BASE_URL", f"http://127.0.0.1:{PORT}" if DEMO else "https://localhost"
).rstrip("/")
HAS_BASE_URL = bool(env.str("APURA_BASE_URL", ""))
REDIS_URL = env.str("REDIS_URL", "")

SECRET_KEY = env.str("APURA_SECRET_KEY", "")
SECRET_KEY_FALLBACKS = env.list("APURA_OLD_SECRET_KEYS", default=[])
SIGNING_CERTIFICATE = env.str("APURA_SIGNING_CERTIFICATE", "")
SIGNING_PASSWORD = env.str("APURA_SIGNING_PASSWORD", "")
TRUST_ROOTS = env.str("APURA_TRUST_ROOTS", "")
CHECK_REVOCATION = env.bool("APURA_CHECK_REVOCATION", False)
TIMESTAMP_URL = env.str("APURA_TIMESTAMP_URL", "")
CLOCK = "django.utils.timezone.now"

DEBUG = False
ALLOWED_HOSTS = [urlsplit(BASE_URL).hostname or "", "127.0.0.1", "localhost"]
CSRF_TRUSTED_ORIGINS = [BASE_URL]
CSRF_FAILURE_VIEW = "portal.views.csrf_failure"
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = BASE_URL.startswith("https:")
SECURE_REDIRECT_EXEMPT = [r"^saude/$"]
SECURE_HSTS_SECONDS = 365 * 86400 if SECURE_SSL_REDIRECT else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
# How many proxies stand in front: only then are their headers believed.
ALLAUTH_TRUSTED_PROXY_COUNT = env.int("APURA_PROXIES", 0)
if ALLAUTH_TRUSTED_PROXY_COUNT:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
SESSION_SECONDS = SESSION_COOKIE_AGE = env.int("APURA_SESSION_HOURS", 10) * 3600

INSTALLED_APPS = [
    "portal",
    "contracts",
    "measurements",
    "payments",
    "disputes",
    "records",
    "onboarding",
    "configuration",
    "builder",
    "dossier",
    "insight",
    "fiscal",
    "treasury",
    "transparency",
    "api",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "guardian",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "portal.middleware.protect_response",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "portal.middleware.expire_session",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "portal.middleware.DamagedFilePage",
]
ROOT_URLCONF = "portal.urls"
WSGI_APPLICATION = "portal.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "portal.templatetags.formats",
                "contracts.templatetags.contracts",
                "django.templatetags.static",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.views.installation",
            ],
        },
    }
]
FORM_RENDERER = "portal.forms.Renderer"
MESSAGE_STORAGE = "django.contrib.messages.storage.fallback.FallbackStorage"

_database: dict[str, Any] = {
    "ENGINE": "django.db.backends.sqlite3",
    "NAME": DATA_DIR / "apura.sqlite3",
}
if env.str("DATABASE_URL", ""):
    _database = env.service(
        "DATABASE_URL", env.db_url_config, "postgres://conta:senha@servidor/nome"
    )
if "sqlite" in _database["ENGINE"]:
    # SQLite has no row locks: taking the write lock at BEGIN is what serialises writers.
    _database["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        "init_command": "PRAGMA journal_mode=WAL;",
    }
else:
    _database |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
DATABASES = {"default": _database}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

_REDIS_TIMEOUTS = {"socket_connect_timeout": 1, "socket_timeout": 5}
CACHES = {
    # For what is costly to work out and can never change.
    "process": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache", "TIMEOUT": None},
    # Its entries are large, so it keeps few.
    "menus": {
        "BACKEND": "django.core.cache.backends.locmem.LocMemCache",
        "LOCATION": "menus",
        "TIMEOUT": 900,
        "OPTIONS": {"MAX_ENTRIES": 24},
    },
    "default": {"BACKEND": "portal.cache.Cache", "LOCATION": REDIS_URL, "OPTIONS": _REDIS_TIMEOUTS}
    if REDIS_URL
    else {"BACKEND": "portal.cache.FolderCache", "LOCATION": str(DATA_DIR / "cache")},
}

AUTH_USER_MODEL = "portal.User"
AUTHENTICATION_BACKENDS = [
    "portal.credentials.Backend",
    "guardian.backends.ObjectPermissionBackend",
]
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 10},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
PASSWORD_RESET_TIMEOUT = 2 * 3600
ANONYMOUS_USER_NAME = None
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_ADAPTER = "portal.accounts.AccountAdapter"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"
ACCOUNT_REAUTHENTICATION_TIMEOUT = env.int("APURA_REAUTHENTICATION_MINUTES", 15) * 60
# A whole office shares one address, so that limit is loose; the one for each account is not.
ACCOUNT_RATE_LIMITS = {"login": "120/m/ip", "login_failed": "30/m/ip,5/5m/key", "verify": "30/m/ip"}
SOCIALACCOUNT_ADAPTER = "portal.govbr.SocialAdapter"
GOVBR_URL = env.str("APURA_GOVBR_URL", "https://sso.acesso.gov.br").rstrip("/")
GOVBR_CLIENT_ID = env.str("APURA_GOVBR_CLIENT_ID", "")
GOVBR_SECRET = env.str("APURA_GOVBR_SECRET", "")
# Lowest first: the setting's word, and the ID token's.
GOVBR_LEVELS = {"bronze": "bronze", "prata": "silver", "ouro": "gold"}
GOVBR_LEVEL = env.str("APURA_GOVBR_LEVEL", "prata").lower()
MFA_ADAPTER = "portal.accounts.SecondFactorAdapter"
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
MFA_TOTP_ISSUER = "Apura"
MFA_TOTP_TOLERANCE = 1
# An account exists only through an invitation sent to its address.
MFA_ALLOW_UNVERIFIED_EMAIL = True

LANGUAGE_CODE = "pt-br"
TIME_ZONE = "America/Sao_Paulo"
USE_TZ = True

STATIC_URL = "/static/"
STATICFILES_DIRS = [BASE_DIR / "static"]
WHITENOISE_USE_FINDERS = True
MEDIA_ROOT = DATA_DIR / "files"
STORAGES: dict[str, dict[str, Any]] = {
    "default": {"BACKEND": "portal.storage.FolderStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if _bucket := env.str("APURA_S3_BUCKET", ""):
    STORAGES["default"] = {
        "BACKEND": "storages.backends.s3.S3Storage",
        "OPTIONS": {
            "bucket_name": _bucket,
            "endpoint_url": env.str("APURA_S3_ENDPOINT", "") or None,
        },
    }
    if env.str("APURA_S3_ENDPOINT", ""):
        # boto3's default checksums are refused by some S3-compatible stores. Apura has its own.
        os.environ.setdefault("AWS_REQUEST_CHECKSUM_CALCULATION", "when_required")
        os.environ.setdefault("AWS_RESPONSE_CHECKSUM_VALIDATION", "when_required")
BACKUP_RECIPIENTS = env.list("APURA_BACKUP_RECIPIENTS", default=[])
MAX_UPLOAD_BYTES = 50 * 1024 * 1024
# The grid posts one field for each measurement of each unit.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 50_000
# Past `portal.limits.MAX_FILES` they are skipped, which keeps the form's text; past this, refused.
DATA_UPLOAD_MAX_NUMBER_FILES = 10_000
DATA_UPLOAD_MAX_MEMORY_SIZE = 20 * 1024 * 1024

vars().update(
    env.service(
        "EMAIL_URL",
        env.email_url_config,
        "smtp+tls://conta:senha@servidor:587",
        default="dummymail://" if DEMO else "smtp://127.0.0.1:25",
    )
)
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("APURA_FROM_EMAIL", "Apura <apura@localhost>")

INDEX_UPDATE = env.bool("APURA_INDEX_UPDATE", False)
INDEX_TIMEOUT = 20
# By index: a publisher and its address, then any to fall back on.
INDEX_SOURCES = {
    "IPCA": (
        "IBGE, SIDRA, tabela 1737",
        env.str(
            "APURA_IPCA_URL",
            "https://apisidra.ibge.gov.br/values/t/1737/n1/all/v/2266/p/last%20120/d/v2266%2013",
        ),
        "Banco Central, SGS, série 433",
        env.str(
            "APURA_IPCA_FALLBACK_URL",
            "https://api.bcb.gov.br/dados/serie/bcdata.sgs.433/dados?formato=json",
        ),
    ),
    "SELIC": (
        "Banco Central, SGS, série 4390",
        env.str(
            "APURA_SELIC_URL",
            "https://api.bcb.gov.br/dados/serie/bcdata.sgs.4390/dados?formato=json",
        ),
    ),
}

SWEEP_SECONDS = env.int("APURA_SWEEP_SECONDS", 10 if DEMO else 60)
# After this long, claimed work is taken to belong to a worker that died.
LEASE_SECONDS = env.int("APURA_LEASE_SECONDS", 300)
# The time and memory caps of one PDF's rendering.
RENDER_SECONDS = env.int("APURA_RENDER_SECONDS", 120)
RENDER_MEGABYTES = env.int("APURA_RENDER_MEGABYTES", 280)
# In order: each step may leave work for a later one.
CONTRACT_SWEEP_STEPS = [
    "measurements.services.periods.reports_open_due",
    "payments.services.homologation.reports_homologate_silent",
    "dossier.credit.signatures_follow",
    "payments.services.account.account_refresh",
    "disputes.services.conflict.conflicts_follow",
    "contracts.services.extensions.extensions_follow",
    "treasury.services.instructions.instructions_follow",
    "treasury.services.commitments.shortfalls_follow",
    "treasury.guarantee.guarantees_follow",
    "contracts.services.reminders.reminders_queue_due",
]
# Lists a contract's amounts, so that an act of any app can show which of them it moves.
CONTRACT_AMOUNTS = "payments.standing.amounts_of"
SWEEP_STEPS = [
    "contracts.services.sweep.contracts_sweep",
    "portal.mail.digests_queue_due",
    "portal.mail.mail_deliver_due",
    "contracts.services.reach.refusals_tell",
    "portal.documents.documents_nudge",
    "portal.preservation.timestamps_nudge",
    "portal.alerts.alerts_mail_due",
    "contracts.publishers.indices_update_due",
]
# Each yields what the administrator must mend.
ALERT_SOURCES = [
    "portal.proof.alerts.certificate_alerts",
    "portal.proof.alerts.authority_alerts",
    "portal.proof.alerts.timestamp_alerts",
    "portal.documents.document_alerts",
    "portal.mail_alerts.mail_alerts",
    "contracts.services.reach.refusal_alerts",
    "contracts.publishers.index_alerts",
]
if REDIS_URL:
    CELERY_BROKER_URL = REDIS_URL
    CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = {**_REDIS_TIMEOUTS, "max_retries": 0}
    CELERY_BROKER_CONNECTION_MAX_RETRIES = None
    CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
else:
    CELERY_BROKER_URL = "filesystem://localhost"
    CELERY_BROKER_TRANSPORT = "portal.broker:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "data_folder_in": str(DATA_DIR / "queue"),
        "data_folder_out": str(DATA_DIR / "queue"),
        "control_folder": str(DATA_DIR / "queue" / "control"),
        "polling_interval": 0.2,
    }
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
# In KiB. With RENDER_MEGABYTES on top, a worker stays under 500 MB.
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 220_000
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"
CELERY_BEAT_SCHEDULE = {
    "sweep": {
        "task": "portal.tasks.sweep",
        "schedule": SWEEP_SECONDS,
        "options": {"expires": SWEEP_SECONDS * 5},
    }
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "handlers": {"console": {"class": "logging.StreamHandler"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django.request": {"level": "ERROR"},
        "fontTools": {"level": "ERROR"},
        # It logs a traceback for every signature that it refuses.
        "pyhanko": {"level": "CRITICAL"},
        "pyhanko_certvalidator": {"level": "CRITICAL"},
    },
}

if DEMO:
    INSTALLED_APPS.append("demo")
    CLOCK = "demo.clock.now"
    _key_file = DATA_DIR / "secret-key"
    SECRET_KEY = SECRET_KEY or (_key_file.read_text() if _key_file.exists() else "")
    SIGNING_CERTIFICATE = SIGNING_CERTIFICATE or str(DATA_DIR / "certificate.p12")
