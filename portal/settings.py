"""Every setting comes from the environment; docs/configuration.md lists them."""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ

env = environ.Env()

BASE_DIR = Path(__file__).resolve().parent.parent
DEMO = env.bool("APURA_DEMO", False)
DATA_DIR = Path(env.str("APURA_DATA_DIR", "") or ("var/demo" if DEMO else "var/data")).resolve()
PORT = env.int("PORT", 8000)
BASE_URL = env.str("APURA_BASE_URL", f"http://127.0.0.1:{PORT}").rstrip("/")

SECRET_KEY = env.str("APURA_SECRET_KEY", "")
SIGNING_CERTIFICATE = env.str("APURA_SIGNING_CERTIFICATE", "")
SIGNING_PASSWORD = env.str("APURA_SIGNING_PASSWORD", "")
CLOCK = "django.utils.timezone.now"

DEBUG = False
ALLOWED_HOSTS = [urlsplit(BASE_URL).hostname or "", "127.0.0.1", "localhost"]
CSRF_TRUSTED_ORIGINS = [BASE_URL]
CSRF_FAILURE_VIEW = "portal.views.csrf_failure"

INSTALLED_APPS = [
    "portal",
    "contracts",
    "measurements",
    "payments",
    "disputes",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "guardian",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
]
ROOT_URLCONF = "portal.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["portal.templatetags.formats", "django.templatetags.static"],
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

DATABASES: dict[str, dict[str, Any]] = {
    "default": {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": DATA_DIR / "apura.sqlite3",
        # SQLite has no row locks: taking the write lock at BEGIN is what serialises writers.
        "OPTIONS": {
            "transaction_mode": "IMMEDIATE",
            "timeout": 30,
            "init_command": "PRAGMA journal_mode=WAL;",
        },
    }
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "portal.User"
AUTHENTICATION_BACKENDS = [
    "allauth.account.auth_backends.AuthenticationBackend",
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
ANONYMOUS_USER_NAME = None
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_ADAPTER = "portal.accounts.AccountAdapter"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"

LANGUAGE_CODE = "pt-br"
TIME_ZONE = "America/Sao_Paulo"
USE_TZ = True

STATIC_URL = "/static/"
STATICFILES_DIRS = [BASE_DIR / "static"]
WHITENOISE_USE_FINDERS = True
MEDIA_ROOT = DATA_DIR / "files"
MAX_UPLOAD_BYTES = 50 * 1024 * 1024
# The grid posts one field for each measurement of each unit.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 50_000
DATA_UPLOAD_MAX_MEMORY_SIZE = 20 * 1024 * 1024

vars().update(env.email_url("EMAIL_URL", "dummymail://" if DEMO else "smtp://127.0.0.1:25"))
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("APURA_FROM_EMAIL", "Apura <apura@localhost>")

SWEEP_SECONDS = env.int("APURA_SWEEP_SECONDS", 10 if DEMO else 60)
# In order: each step may leave work for a later one.
SWEEP_STEPS = [
    "measurements.services.periods.reports_open_due",
    "payments.services.statements.statements_issue_due",
    "contracts.services.reminders.reminders_queue_due",
    "portal.tasks.deliver_mail",
    "portal.tasks.queue_documents",
]
CELERY_BROKER_URL = "filesystem://"
CELERY_BROKER_TRANSPORT = "portal.broker:Transport"
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = {
    "data_folder_in": str(DATA_DIR / "queue"),
    "data_folder_out": str(DATA_DIR / "queue"),
    "control_folder": str(DATA_DIR / "queue" / "control"),
    "polling_interval": 0.2,
}
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
# WeasyPrint's memory grows on long tables.
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 250_000
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "beat-schedule")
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
    "loggers": {"django.request": {"level": "ERROR"}, "fontTools": {"level": "ERROR"}},
}

if DEMO:
    INSTALLED_APPS.append("demo")
    CLOCK = "demo.clock.now"
    _key_file = DATA_DIR / "secret-key"
    SECRET_KEY = SECRET_KEY or (_key_file.read_text() if _key_file.exists() else "")
    SIGNING_CERTIFICATE = SIGNING_CERTIFICATE or str(DATA_DIR / "certificate.p12")
