"""Ways to change what a signed PDF shows or does, leaving the signed bytes as they are."""

import re
from io import BytesIO
from unittest.mock import patch

from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import signers, timestamps
from pyhanko.sign.signers import cms_embedder

from tests.dossier.pki import FOOT, Holder, stamping_holder, with_page_replaced

LIE = b"1 g 0 0 595 842 re f 0 g BT /F 24 Tf 60 600 Td (A pagar: R$ 99.000.000,00) Tj ET"
FONT = b"/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>"


def parsed(text):
    return generic.read_object(BytesIO(text + b" "), generic.Reference(0))


def picture(writer, bounds=b"/BBox[0 0 595 842]"):
    entries = parsed(b"<</Type/XObject/Subtype/Form%s%s>>" % (bounds, FONT))
    return writer.add_object(generic.StreamObject(entries, stream_data=LIE))


def first_page(writer):
    return writer.find_page_for_modification(0)[0]


def edit(change):
    def forge(pdf):
        writer, output = IncrementalPdfFileWriter(BytesIO(pdf)), BytesIO()
        change(writer)
        writer.write(output)
        return output.getvalue()

    return forge


def put(writer, holder, key, value):
    holder[generic.NameObject(key)] = parsed(value) if isinstance(value, bytes) else value
    writer.update_container(holder)


def cover(writer, widget):
    put(writer, widget, "/Rect", b"[0 0 595 842]")
    put(
        writer, widget, "/AP", generic.DictionaryObject({generic.NameObject("/N"): picture(writer)})
    )


def annotation(kind, is_field):
    def change(writer):
        reference = writer.add_object(parsed(b"<</Type/Annot/F 4%s>>" % kind))
        reference.get_object().container_ref = reference.reference
        cover(writer, reference.get_object())
        writer.register_annotation(first_page(writer), reference)
        if is_field:
            writer.root["/AcroForm"]["/Fields"].append(reference)
            writer.update_container(writer.root["/AcroForm"]["/Fields"])

    return edit(change)


def field(writer, index):
    return writer.root["/AcroForm"]["/Fields"][index]


def on_page(key, value):
    return edit(lambda writer: put(writer, first_page(writer).get_object(), key, value))


def in_catalog(key, value):
    return edit(lambda writer: put(writer, writer.root, key, value))


def without_a_page(writer):
    pages = writer.root["/Pages"]
    pages["/Kids"].pop(0)
    put(writer, pages, "/Count", generic.NumberObject(len(pages["/Kids"])))


def other_case_file(writer):
    attachment = writer.root["/Names"]["/EmbeddedFiles"]["/Names"][1]
    put(writer, attachment["/EF"], "/F", writer.add_object(generic.StreamObject(stream_data=b"{}")))


def appended(pdf, objects, entries):
    """A revision written by hand. `entries`: (number, generation, index in `objects` or None if free)."""
    trailer = PdfFileReader(BytesIO(pdf)).trailer
    previous = re.findall(rb"startxref\s+([0-9]+)", pdf)[-1]
    pdf, offsets = pdf + b"\n", []
    for body in objects:
        offsets.append(len(pdf))
        pdf += body + b"\nendobj\n"
    rows = b"".join(
        b"%d 1\n%010d %05d %s \n"
        % (n, 0 if at is None else offsets[at], generation, b"f" if at is None else b"n")
        for n, generation, at in entries
    )
    size = max(trailer["/Size"], *(number + 1 for number, _, _ in entries))
    ending = b"<</Size %d/Root %d 0 R/Prev %s>>" % (size, trailer.raw_get("/Root").idnum, previous)
    table = b"xref\n0 1\n0000000000 65535 f \n%strailer\n%s\n" % (rows, ending)
    return pdf + table + b"startxref\n%d\n%%%%EOF\n" % len(pdf)


def by_hand(build):
    def forge(pdf):
        reader = PdfFileReader(BytesIO(pdf))
        reference = reader.root["/Pages"]["/Kids"].raw_get(0)
        page, text = reference.get_object(), BytesIO()
        page.write_to_stream(text)
        parts = {
            "page": reference.idnum,
            "entries": text.getvalue().strip()[2:-2],
            "contents": page.raw_get("/Contents").idnum,
            "new": reader.trailer["/Size"],
        }
        return appended(pdf, *build(**parts))

    return forge


def stream(number, generation=0):
    return b"%d %d obj\n<</Length 20>>\nstream\n0 g 0 0 595 842 re f\nendstream" % (
        number,
        generation,
    )


def harmless(page, entries, contents, new):
    """The control: the page rewritten as it was."""
    return [b"%d 0 obj\n<<%s>>" % (page, entries)], [(page, 0, 0)]


def repeated_key(page, entries, contents, new):
    body = b"%d 0 obj\n<<%s /Contents %d 0 R>>" % (page, entries, new)
    return [body, stream(new)], [(page, 0, 0), (new, 0, 1)]


def listed_twice(page, entries, contents, new):
    bodies = [b"%d 0 obj\n<<%s>>" % (page, text) for text in (b"/Type/Page", entries)]
    return bodies, [(page, 0, 0), (page, 0, 1)]


def unlisted(page, entries, contents, new):
    return [b"%d 0 obj\n<<%s>>" % (page, entries), stream(contents)], [(page, 0, 0)]


def visible_timestamp(pdf):
    """Anyone can be a timestamp authority of their own."""
    writer = IncrementalPdfFileWriter(
        BytesIO(annotation(b"/Subtype/Widget/FT/Sig/T(Tempo)", True)(pdf))
    )
    put(writer, field(writer, -1), "/Rect", b"[50 25 210 65]")
    stamper = timestamps.DummyTimeStamper(*stamping_holder(Holder("Qualquer")).parts)
    return signers.PdfTimeStamper(stamper, "Tempo").timestamp_pdf(writer, "sha256").getvalue()


def signed_with(holder, pdf, key, value):
    """A real signature whose own field misbehaves."""
    writer = IncrementalPdfFileWriter(
        BytesIO(annotation(b"/Subtype/Widget/FT/Sig/T(Meu)", True)(pdf))
    )
    widget = field(writer, -1)
    put(writer, widget, "/Rect", b"[%d %d %d %d]" % FOOT[0])
    if key == "/AP":
        value = generic.DictionaryObject({generic.NameObject("/N"): picture(writer, value)})
    put(writer, widget, key, value)
    metadata = signers.PdfSignatureMetadata(field_name="Meu")
    with patch.object(cms_embedder.SigAppearanceSetup, "apply"):  # Keeps the field's own look.
        return signers.sign_pdf(writer, metadata, holder.signer).getvalue()


def signed_as_written(holder, pdf, entries):
    """A real signature whose field has a full-page look, and these very bytes for its place."""

    class Verbatim(generic.ArrayObject):
        def write_to_stream(self, stream, *args, **kwargs):
            stream.write(entries)

    return signed_with(holder, pdf, "/Rect", Verbatim(parsed(b"[0 0 0 0]")))


VISIBLE = {
    "an unsigned signature field": annotation(b"/Subtype/Widget/FT/Sig/T(Falso)", True),
    "a text field": annotation(b"/Subtype/Widget/FT/Tx/T(Falso)", True),
    "a widget of no field": annotation(b"/Subtype/Widget/FT/Sig", False),
    "a stamp annotation": annotation(b"/Subtype/Stamp", False),
    "the portal's own field given a look": edit(lambda writer: cover(writer, field(writer, 0))),
    "the last field given a look": edit(lambda writer: cover(writer, field(writer, -1))),
    "new contents": with_page_replaced,
    "a cropped page": on_page("/MediaBox", b"[0 400 595 842]"),
    "other resources": on_page("/Resources", b"<<>>"),
    "a page removed": edit(without_a_page),
    "contents of another generation": by_hand(
        lambda contents, **_: ([stream(contents, 1)], [(contents, 1, 0)])
    ),
    "a key given twice": by_hand(repeated_key),
}
# These show only in some readers, or act instead of showing.
HIDDEN = {
    "a script on opening": in_catalog("/OpenAction", b"<</S/JavaScript/JS(app.alert(1))>>"),
    "layers": in_catalog("/OCProperties", b"<</OCGs[]/D<<>>>>"),
    "an XFA form": edit(
        lambda writer: put(writer, writer.root["/AcroForm"], "/XFA", picture(writer))
    ),
    "another case file": edit(other_case_file),
    "an object listed twice": by_hand(listed_twice),
    "contents freed": by_hand(lambda contents, **_: ([], [(contents, 65535, None)])),
    "an unlisted object": by_hand(unlisted),
    "a timestamp with a look": visible_timestamp,
}
