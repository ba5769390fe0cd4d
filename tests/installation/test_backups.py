import errno
import io
import stat
import zipfile

import boto3
import pyrage
import pytest
from django.conf import settings as django_settings
from django.core.files.base import ContentFile
from django.core.management import CommandError, call_command
from moto.server import ThreadedMotoServer

from portal import encryption
from portal.documents import document_render_next
from portal.files import file_store
from portal.models import StoredFile
from tests.processes import bare_environment, free_port, run
from tests.world import World


@pytest.fixture
def key(tmp_path):
    path, output = tmp_path / "privada.key", io.StringIO()
    call_command("backup_key", path, stdout=output)
    return path, output.getvalue().rpartition("=")[2].strip()


def test_a_key_is_private_and_never_replaced(key):
    before = key[0].read_bytes()
    with pytest.raises(CommandError, match="já existe"):
        call_command("backup_key", key[0])
    assert (key[0].read_bytes(), stat.S_IMODE(key[0].stat().st_mode)) == (before, 0o600)


def test_an_encrypted_backup_opens_only_whole_and_with_a_key_of_its_own(
    transactional_db, key, tmp_path, settings
):
    stored = file_store(ContentFile(b"rascunho", name="nota.txt"))
    other, copy = pyrage.x25519.Identity.generate(), tmp_path / "copia.zip.age"
    with pytest.raises(CommandError, match="Falta a chave pública"):
        call_command("backup", copy)
    with pytest.raises(CommandError, match="não é uma chave pública") as raised:
        call_command("backup", copy, "--encrypt-to", str(other))
    assert (str(other) in str(raised.value), list(tmp_path.iterdir())) == (False, [key[0]])

    settings.BACKUP_RECIPIENTS = [key[1], str(other.to_public())]
    call_command("backup", copy)
    whole = copy.read_bytes()
    assert b"backup.json" not in whole
    with zipfile.ZipFile(io.BytesIO(pyrage.decrypt(whole, [other]))) as archive:
        assert archive.read(f"files/{stored.content.name}") == b"rascunho"

    call_command("backup_key", stranger := tmp_path / "outra.key")
    for content, arguments, words in [
        (whole, [], "está cifrada"),
        (whole, ["--identity", stranger], "cifrada para outra chave"),
        (whole, ["--identity", copy], "não é uma chave privada"),
        (whole[:-1], ["--identity", key[0]], "danificada ou incompleta"),
        (whole[:-1] + bytes([whole[-1] ^ 1]), ["--identity", key[0]], "danificada"),
    ]:
        copy.write_bytes(content)
        with pytest.raises(CommandError, match=words):
            call_command("restore", copy, *arguments)


def test_a_disk_that_fills_on_the_last_write_is_an_error(key):
    class Full(io.BytesIO):
        def write(self, content):
            raise OSError(errno.ENOSPC, "full")

    with pytest.raises(OSError, match="full"):
        encryption.encrypt(io.BytesIO(b"x"), Full(), encryption.recipients_parse([key[1]]))


@pytest.fixture
def s3(settings):
    """The client, and the environment of an installation that uses it."""
    server = ThreadedMotoServer("127.0.0.1", port := free_port(), verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{port}"
    store = boto3.client(
        "s3", "us-east-1", endpoint_url=endpoint, aws_access_key_id="t", aws_secret_access_key="t"
    )
    for bucket in ("antigo", "novo"):
        store.create_bucket(Bucket=bucket)
    options = {"bucket_name": "antigo", "endpoint_url": endpoint, "region_name": "us-east-1"}
    settings.STORAGES = settings.STORAGES | {
        "default": {
            "BACKEND": "storages.backends.s3.S3Storage",
            "OPTIONS": options | {"access_key": "t", "secret_key": "t"},
        }
    }
    yield (
        store,
        bare_environment(
            APURA_SECRET_KEY=django_settings.SECRET_KEY,
            APURA_SIGNING_CERTIFICATE=django_settings.SIGNING_CERTIFICATE,
            APURA_S3_ENDPOINT=endpoint,
            AWS_ACCESS_KEY_ID="t",
            AWS_SECRET_ACCESS_KEY="t",
            AWS_DEFAULT_REGION="us-east-1",
            AWS_EC2_METADATA_DISABLED="true",
            EMAIL_URL="dummymail://",
        ),
    )
    server.stop()


def test_an_encrypted_backup_goes_from_one_bucket_to_another(
    transactional_db, clock, s3, key, tmp_path
):
    (store, environment), copy = s3, tmp_path / "copia.zip.age"
    World.recife(clock).issued()
    while document_render_next():
        pass
    # Large enough for boto3 to send it in parts.
    large = file_store(ContentFile(bytes(9 * 2**20), name="fotos.zip")).content.name
    call_command("backup", copy, "--encrypt-to", key[1])

    def there(*arguments, bucket="novo"):
        more = {"APURA_DATA_DIR": str(tmp_path / "nova"), "APURA_S3_BUCKET": bucket}
        result = run(*arguments, environment=environment | more)
        assert "Traceback" not in result.stderr, result.stderr
        return result.stdout + result.stderr

    restore = ("restore", copy, "--identity", key[0])
    assert "Confira APURA_S3_BUCKET" in there(*restore, bucket="nenhum")
    store.put_object(Bucket="novo", Key=large, Body=b"danificado")
    assert there(*restore).startswith("Restaurados")
    assert "1 documento" in there("verify_documents")
    assert "A auditoria confere" in there("verify_audit", "--strict")
    names = set(StoredFile.objects.values_list("content", flat=True))
    assert {item["Key"] for item in store.list_objects_v2(Bucket="novo")["Contents"]} == names
    assert store.head_object(Bucket="novo", Key=large)["ContentLength"] == 9 * 2**20
    assert not (tmp_path / "nova" / "files").exists()

    store.put_object(Bucket="antigo", Key=large, Body=b"danificado")
    with pytest.raises(CommandError, match=f"{large} está danificado"):
        call_command("backup", tmp_path / "outra.zip")
    store.delete_object(Bucket="antigo", Key=large)
    with pytest.raises(CommandError, match=f"{large} não foi encontrado"):
        call_command("backup", tmp_path / "outra.zip")
