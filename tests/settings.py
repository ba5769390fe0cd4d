"""The real settings, on a throwaway folder. Processes that a test starts inherit its environment."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

from demo.certificate import certificate_create

_folder = Path(tempfile.mkdtemp(prefix="apura-test-"))
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
certificate_create(_folder / "certificate.p12", "Portal de teste")
for _name in [
    name for name in os.environ if name.startswith("APURA_") and name != "APURA_TEST_SERVICES"
]:
    del os.environ[_name]
os.environ |= {
    "APURA_DATA_DIR": str(_folder),
    "APURA_BASE_URL": "http://testserver",
    "APURA_SECRET_KEY": "a-key-for-tests-only-" + "0123456789" * 4,
    "APURA_SIGNING_CERTIFICATE": str(_folder / "certificate.p12"),
}
if "REDIS_URL" in os.environ:
    _worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    os.environ["REDIS_URL"] = f"{os.environ['REDIS_URL'].rpartition('/')[0]}/{_worker + 1}"

from portal.settings import *  # noqa: E402, F403
from portal.settings import DATABASES  # noqa: E402

PASSWORD_HASHERS = [
    "django.contrib.auth.hashers.MD5PasswordHasher",
    "django.contrib.auth.hashers.PBKDF2PasswordHasher",
]
DATABASES["default"]["CONN_MAX_AGE"] = 0
if "sqlite" in DATABASES["default"]["ENGINE"]:
    DATABASES["default"]["TEST"] = {"NAME": str(_folder / "test.sqlite3")}
