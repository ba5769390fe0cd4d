import io
from hashlib import sha256
from uuid import uuid4

import pytest
from django.db import DatabaseError, transaction
from django.urls import reverse
from pypdf import PdfReader

from contracts.engine.records.sampling import drawn
from demo import recording
from demo.tickets import photo
from portal.errors import RuleError
from portal.models import AuditEntry, OutboxMessage
from records.models import Draw
from records.services import draws
from tests.dossier.papers import command, content, dossier_of, poppler, render_all, rendered
from tests.records.files import points
from tests.records.lighting import MAY, POINTS, REGISTER, upload
from tests.world import APR, A, C, G, V, text_of


def opened(lighting):
    register = recording.rows_in(lighting.report(APR), POINTS, REGISTER, is_register=True)
    about = {"report": lighting.report(APR), "name": POINTS, "register": register}
    return draws.draw_open(actor=lighting.verifier, phrase="Uma", **about)


def visit(browser, draw, key, lit="sim", at="2026-04-01T12:00:00-03:00", **more):
    fields = {"visit": uuid4(), "key": key, "q:ACESO": lit, "taken_at": at} | more
    return browser.post(reverse("visit_send", args=[draw.pk]), fields)


def inspected(lighting):
    draw = lighting.drawn()
    recording.inspect(lighting, draw, lambda n: {"ACESO": "sim" if n else "não"}, 99)
    lighting.submitted()
    lighting.issue(lighting.report(APR))
    return draw


def test_the_two_sides_draw_through_the_pages_and_anyone_repeats_it(lighting):
    verifier = lighting.browser(V)
    preview = verifier.send(lighting.url("draw_new", POINTS), sheet=upload(REGISTER))
    assert "Itens no cadastro 60 Tamanho da amostra 20" in text_of(preview)
    verifier.send(preview, phrase="Uma")
    draw = Draw.objects.get()
    assert (draw.keys, "Dar a frase do sorteio" in lighting.duties(C)) == ([], True)
    assert (
        b"Fulano" not in lighting.browser(G).get(reverse("draw_register", args=[draw.pk])).content
    )
    original = lighting.browser(C).get(reverse("draw_register", args=[draw.pk]) + "?original")
    assert sha256(original.content).hexdigest() == draw.register_sha256
    lighting.browser(C).send(reverse("draw_join", args=[draw.pk]), phrase="Outra")
    draw.refresh_from_db()
    seed = sha256(f"{draw.register_sha256}\n{draw.secret}\nUma\nOutra".encode()).hexdigest()
    keys = sorted(
        (f"P{n:03}" for n in range(60)), key=lambda key: sha256(f"{seed}:{key}".encode()).digest()
    )
    assert (draw.keys, "Dar a frase do sorteio" in lighting.duties(C)) == (keys[:20], False)
    lighting.go("2026-05-02")
    again = verifier.send(lighting.url("draw_new", POINTS, MAY) + "?anterior", phrase="Mais uma")
    assert "entraram 0 e saíram 0" in text_of(again)


def test_nobody_else_learns_the_sample_or_the_secret_before_the_report_is_issued(lighting):
    draw = lighting.drawn()
    recording.inspect(lighting, draw, lambda _: {"ACESO": "não"}, 1)
    lighting.submitted()
    pages = [
        draw.get_absolute_url(),
        lighting.url(name=POINTS),
        lighting.report(APR).get_absolute_url(),
    ]
    picture = lighting.url("record_photo", POINTS) + f"?foto={draw.visits.get().photos[0]}"
    for role in (C, G, A):
        browser = lighting.browser(role)
        seen = " ".join(
            [*map(browser.read, pages), *OutboxMessage.objects.values_list("text", flat=True)]
        )
        assert [text for text in (draw.secret, *draw.keys) if text in seen] == []
        assert browser.get(picture).status_code == 404
    lighting.correct(" ".join(draw.keys[1:]), name=POINTS, ACESO=True)
    lighting.issue(lighting.report(APR))
    assert draw.secret in browser.read(pages[0])
    assert browser.get(picture)["Content-Type"] == "image/jpeg"


def test_a_draw_cannot_be_repeated_dropped_or_replaced_by_a_file(lighting):
    lighting.send(points(), role=V, name=POINTS)
    first = opened(lighting)
    lighting.submitted()
    with pytest.raises(RuleError, match="Falta a lista “Vistorias”"):
        lighting.issue(lighting.report(APR))
    draws.draw_cancel(actor=lighting.verifier, draw=first, reason="Cadastro errado.")
    draw = lighting.drawn()
    attempts = {
        "já tem um sorteio": lambda: opened(lighting),
        "já foi sorteado": lambda: draws.draw_cancel(
            actor=lighting.verifier, draw=draw, reason="x"
        ),
        "vem do sorteio": lambda: lighting.send(points(), role=V, name=POINTS),
        "só a amostra": lambda: lighting.correct("FORA", name=POINTS, adds=True, ACESO=False),
        "20 registros impossíveis ou por completar": lambda: lighting.issue(lighting.report(APR)),
    }
    for cause, attempt in attempts.items():
        with pytest.raises(RuleError, match=cause):
            attempt()
    with pytest.raises(DatabaseError), transaction.atomic():
        Draw.objects.filter(pk=draw.pk).update(keys=["P001"])
    actions = AuditEntry.objects.filter(action__startswith="draw.").values_list("action", flat=True)
    assert list(actions.order_by("pk")) == [
        "draw.opened",
        "draw.cancelled",
        "draw.opened",
        "draw.drawn",
    ]


def test_a_silent_concessionaria_delays_the_draw_only_for_its_term(lighting):
    draw = opened(lighting)
    with pytest.raises(RuleError, match="ainda está no prazo"):
        draws.draw_without_phrase(actor=lighting.verifier, draw=draw)
    lighting.go("2026-04-07")
    assert "não deu a sua frase" in text_of(
        lighting.browser(V).send(reverse("draw_alone", args=[draw.pk]))
    )
    assert len(Draw.objects.get().keys) == 20


def test_answers_come_twice_out_of_order_wrong_and_late(lighting):
    draw, browser, token = lighting.drawn(), lighting.browser(V), uuid4()
    key = draw.keys[0]
    lighting.clock.go("2026-04-10")
    for _ in range(2):
        sent = visit(
            browser,
            draw,
            key,
            "não",
            "2026-04-09T20:00:00Z",
            visit=token,
            photos=upload(photo("x"), "f.jpg"),
        )
        assert sent.json() == {"received": str(token)}
    visit(browser, draw, key, "sim", "2026-04-08T20:00:00Z")
    assert draw.visits.count() == 2
    assert "O ponto está aceso? não" in browser.read(lighting.url("record", POINTS) + f"?r={key}")
    refusals = {
        "não faz parte da amostra": visit(browser, draw, "outro"),
        "Não pode ficar em branco": visit(browser, draw, key, ""),
        "fotos não abriu": visit(browser, draw, key, photos=upload("<svg/>", "f.jpg")),
        "não puderam ser lidos": visit(browser, draw, key, at="ontem"),
    }
    lighting.correct(" ".join(draw.keys[1:]), name=POINTS, ACESO=True)
    lighting.issue(lighting.submitted())
    refusals["já foi emitido"] = visit(browser, draw, key)
    assert [(r.status_code, cause in r.json()["error"]) for cause, r in refusals.items()] == [
        (422, True)
    ] * 5
    assert visit(browser, draw, key, visit=token).status_code == 200


def test_the_report_shows_the_sample_and_the_failures_photo_and_the_audit_file_repeats_it(
    lighting, tmp_path
):
    draw = inspected(lighting)
    pdf = content(rendered(lighting.report(APR).version.document))
    text = " ".join(poppler("pdftotext", pdf, tmp_path, "-").decode().split())
    assert all(
        words in text
        for words in ("20 de 60 itens", "Fotos das falhas", f"Ponto {draw.keys[0]},", *draw.keys)
    )
    sizes = [image.image.size for page in PdfReader(io.BytesIO(pdf)).pages for image in page.images]
    assert (640, 480) in sizes
    passed, printed = command("verify_dossier", dossier_of(lighting, tmp_path))
    assert (passed, "Sorteios repetidos, com a mesma amostra: 1" in printed) == (True, True)


def test_the_audit_file_exposes_a_sample_that_the_seed_did_not_give(
    lighting, tmp_path, monkeypatch
):
    monkeypatch.setattr(draws, "drawn", lambda keys, seed, size: drawn(keys, "outra", size))
    inspected(lighting)
    render_all()
    passed, printed = command("verify_dossier", dossier_of(lighting, tmp_path))
    assert (passed, "dá outra amostra" in printed) == (False, True)
