"""What goes wrong around real worker, beat and web processes, and what arrives afterwards."""

import re
from contextlib import ExitStack, contextmanager

import boto3
import pytest
import requests
from django.core.files.uploadedfile import SimpleUploadedFile
from moto.server import ThreadedMotoServer

from portal import clock
from portal.documents import unrendered
from portal.models import Document, OutboxMessage, StoredFile, Turn
from tests.processes import (
    free_port,
    is_listening,
    kill,
    on_the_test_database,
    session,
    started,
    wait_for,
)
from tests.world import PASSWORD, C, text_of


@contextmanager
def background(beats=1, **settings):
    environment = on_the_test_database(**settings)
    with ExitStack() as stack:
        worker = stack.enter_context(started("worker", environment=environment))
        for _ in range(beats):
            stack.enter_context(started("beat", environment=environment))
        yield worker


def sweeps(count):
    seen = set(Turn.objects.filter(name=Turn.SWEEP).values_list("taken_at"))
    goal = len(seen) + count
    wait_for(
        lambda: (
            seen.update(Turn.objects.filter(name=Turn.SWEEP).values_list("taken_at"))
            or len(seen) >= goal
        )
    )


def pdf_count():
    return StoredFile.objects.filter(name__endswith=".pdf").count()


def test_after_ten_days_off_and_with_two_beats_everything_arrives_once(past, mailbox):
    past.issued(past.month)
    request = past.request("ACEITE_SISTEMAS[ti-barro]", past.month.isoformat(), answers=0)
    mailbox.open()
    with background(beats=2, EMAIL_URL=mailbox.url):
        wait_for(
            lambda: (
                mailbox.to(past.verifier, "Prazo vencido: Conferir o pedido")
                and not unrendered().exists()
            )
        )
        sweeps(4)
    (reminder,) = mailbox.to(past.verifier, "Conferir o pedido")
    for kind in ("plain", "html"):
        assert (
            f"http://testserver{request.get_absolute_url()}responder/"
            in reminder.get_body([kind]).get_content()
        )
    identities = [message["Message-ID"] for message in mailbox.received]
    assert len(identities) == len(set(identities))
    assert pdf_count() == Document.objects.count() == 1


def test_mail_waits_for_a_server_that_is_down(past, mailbox):
    past.submitted(past.month)
    with background(EMAIL_URL=mailbox.url):
        wait_for(OutboxMessage.objects.filter(last_error__contains="ConnectionRefused").exists)
        mailbox.open()
        wait_for(lambda: not OutboxMessage.objects.exclude(next_attempt_at=None).exists())
    assert len(mailbox.to(past.concessionaire, "Recibo nº 1")) == 1


@pytest.mark.parametrize("past", [None], ids=["every unit"], indirect=True)
def test_a_worker_killed_in_mid_render_leaves_one_document(past):
    document = past.issued(past.month).version.document
    with background(APURA_LEASE_SECONDS=10) as worker:
        wait_for(Document.objects.filter(pk=document.pk, attempts=1).exists)
        kill(worker)
    assert pdf_count() == 0
    with background():
        wait_for(lambda: not unrendered().exists())
        sweeps(2)
    assert (pdf_count(), Document.objects.get().attempts) == (1, 2)


def test_a_file_that_cannot_be_written_leaves_nothing_and_is_retried(past, settings, tmp_path):
    instalment = past.homologated(past.month)
    blocked = tmp_path / "files"
    blocked.write_text("not a folder")
    settings.MEDIA_ROOT = blocked
    amount = f"{instalment.final.payable_centavos // 100},00"
    page = past.browser(C).send(
        instalment.page("invoice_new"),
        number="77",
        centavos=amount,
        files=SimpleUploadedFile("nf.txt", b"nota"),
    )
    assert "não conseguiu guardar “nf.txt”" in text_of(page)
    assert (b'value="77"' in page.content, instalment.invoices.exists()) == (True, False)
    with background(APURA_DATA_DIR=tmp_path):
        wait_for(Document.objects.filter(last_error__contains="StorageError").exists)
        assert pdf_count() == 0
        blocked.unlink()
        wait_for(lambda: not unrendered().exists())
    assert pdf_count() == Document.objects.count() == 2


@contextmanager
def web(**settings):
    port = free_port()
    with started("serve", environment=on_the_test_database(PORT=port, **settings)):
        wait_for(lambda: is_listening(port))
        yield f"http://127.0.0.1:{port}"


def homologate_over_http(url, world, report):
    client, address = (
        session(url, world.grantor.email, PASSWORD),
        url + report.page("report_homologate"),
    )
    fields = dict(re.findall(r'type="hidden" name="(\w+)" value="(\w+)"', client.get(address).text))
    assert "Relatório homologado" in client.post(address, fields).text
    return client


@pytest.fixture
def accepted(past, settings):
    settings.PASSWORD_HASHERS = settings.PASSWORD_HASHERS[::-1]
    past.grantor.set_password(PASSWORD)
    past.grantor.save()
    past.accept(report := past.issued(past.month))
    clock._stopped.clear()
    return report


def health(url):
    with requests.Session() as client:
        client.trust_env = False
        return client.get(f"{url}/saude/").json()


@pytest.mark.services
def test_with_redis_stopped_users_go_on_and_the_rest_follows(past, accepted, mailbox, tmp_path):
    port = free_port()
    settings = {"REDIS_URL": f"redis://127.0.0.1:{port}/0", "EMAIL_URL": mailbox.url}

    def redis():
        return started(
            "--port",
            str(port),
            "--bind",
            "127.0.0.1",
            "--save",
            "",
            program=["redis-server"],
            cwd=tmp_path,
        )

    mailbox.open()
    with redis() as first, web(**settings) as url, background(**settings):
        wait_for(lambda: health(url)["status"] == "ok" and not unrendered().exists())
        kill(first)
        homologate_over_http(url, past, accepted)
        assert (health(url)["broker"], health(url)["database"], unrendered().count()) == (
            "down",
            "ok",
            1,
        )
        with redis():
            wait_for(
                lambda: not unrendered().exists() and mailbox.to(past.concessionaire, "Homologado")
            )
            wait_for(lambda: health(url)["status"] == "ok")
    assert (pdf_count(), len(mailbox.to(past.concessionaire, "Homologado"))) == (2, 1)


def test_web_and_worker_share_s3_storage(past, accepted, tmp_path):
    server = ThreadedMotoServer("127.0.0.1", port := free_port(), verbose=False)
    server.start()
    keys = {"AWS_ACCESS_KEY_ID": "teste", "AWS_SECRET_ACCESS_KEY": "teste"}
    settings = keys | {
        "APURA_S3_BUCKET": "apura",
        "APURA_S3_ENDPOINT": f"http://127.0.0.1:{port}",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_DEFAULT_REGION": "us-east-1",
    }
    try:
        store = boto3.client(
            "s3",
            "us-east-1",
            endpoint_url=settings["APURA_S3_ENDPOINT"],
            **{k.lower(): v for k, v in keys.items()},
        )
        store.create_bucket(Bucket="apura")
        with (
            web(APURA_DATA_DIR=tmp_path / "web", **settings) as url,
            background(APURA_DATA_DIR=tmp_path / "worker", **settings),
        ):
            client = homologate_over_http(url, past, accepted)
            wait_for(lambda: not unrendered().exists())
            assert client.get(
                f"{url}/documentos/{Document.objects.last().pk}/pdf/"
            ).content.startswith(b"%PDF")
        assert store.list_objects_v2(Bucket="apura")["KeyCount"] == 2
    finally:
        server.stop()
