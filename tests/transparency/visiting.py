"""The public's side: what a visitor with no account can get."""

import csv
import io
import re
import zipfile
from decimal import Decimal
from html import unescape
from urllib.parse import urldefrag, urljoin

import pypdfium2
from django.test import Client
from django.urls import reverse
from pypdf import PdfReader

from payments.selectors import account_of, instalments_of, ledger_rows
from tests.dossier.papers import rendered
from transparency.candidates import candidates_of
from transparency.services import contract_publish, statements_release


def publish(world):
    contract_publish(actor=world.grantor, contract=world.contract)


def release(world, *statements):
    for statement in statements:
        rendered(statement.document)
    numbers = [statement.number for statement in statements]
    statements_release(actor=world.grantor, contract=world.contract, numbers=numbers)


def refusals(world, statement):
    rendered(statement.document)
    return " ".join(candidates_of(world.contract, [statement.number])[0].refusals)


def address(world, tail=""):
    return world.contract.page("transparency_contract") + tail


def body(response):
    return b"".join(response.streaming_content) if response.streaming else response.content


def crawl(start=None, client=None):
    """The content of every address under `start` that a link leads to."""
    start, client = start or reverse("transparency"), client or Client()
    found, pending = {}, [start]
    while pending:
        url = pending.pop()
        if url.startswith(start) and url not in found:
            response = client.get(url)
            assert response.status_code == 200, url
            found[url] = body(response)
            if "html" in response["Content-Type"]:
                links = re.findall(r'href="([^"]+)"', found[url].decode())
                pending += [urldefrag(urljoin(url, unescape(link))).url for link in links]
    return found


def all_text(content):
    """By other means than the portal's own screening."""
    if content.startswith(b"%PDF"):
        with pypdfium2.PdfDocument(content) as document:
            pages = [page.get_textpage().get_text_range() for page in document]
        attached = PdfReader(io.BytesIO(content)).attachments.values()
        signatures = re.findall(rb"/Contents\s*<([0-9A-Fa-f]+)>", content)
        signed = [bytes.fromhex(each.decode()).decode("latin-1") for each in signatures]
        return " ".join([*pages, *signed, *(all_text(c) for copies in attached for c in copies)])
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as book:
            return " ".join(all_text(book.read(name)) for name in book.namelist())
    return unescape(content.decode(errors="replace"))


def table(world, name):
    text = Client().get(address(world, f"{name}.csv")).content.decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text), delimiter=";"))


def centavos(text):
    return int(Decimal(re.sub(r"[^-0-9,]", "", text).replace(",", ".") or 0) * 100)


def check_against_the_ledger(world):
    """Each row adds up and is the ledger's, in every format. Gives the rows of periodos.csv."""
    contract, rows = world.contract, table(world, "periodos")
    billed = [each for each in instalments_of(contract) if each.billed]
    books = {str(row.instalment.billed.number): row for row in ledger_rows(contract, billed)}
    assert sorted(books) == sorted(row["demonstrativo"] for row in rows)
    lines, payments = table(world, "contas"), table(world, "pagamentos")
    for row in rows:
        number = row["demonstrativo"]
        full, less, more, due, paid, offset, left = map(centavos, list(row.values())[-7:])
        assert full + less + more == due == books[number].payable
        assert due - paid - offset == left == books[number].balance
        for parts, whole in ((lines, due), (payments, paid)):
            assert sum(centavos(p["valor"]) for p in parts if p["demonstrativo"] == number) == whole
    account = account_of(contract)
    page = Client().get(address(world)).content.decode()
    shown = dict(re.findall(r"<dt>([^<]+)</dt>\s*<dd>\s*(-?R\$[^<]+)</dd>", page))
    assert centavos(shown["Devido, após descontos e ajustes"]) == account.payable
    assert centavos(shown["Pago"]) == account.paid
    assert centavos(shown["Falta pagar"]) == account.balance
    for each in re.findall(r'<table class="account">.*?</table>', page, re.S):
        _check_account(each)
    return rows


def _check_account(html):
    """A reader with a calculator gets each total from the lines above it."""
    amounts = list(map(centavos, re.findall(r'<td class="number">([^<]+)</td>', html)))
    due = html.partition('class="total"')[0].count("<td")
    assert sum(amounts[:due]) == amounts[due]
    assert amounts[due] - sum(amounts[due + 1 : -1]) == amounts[-1]
