"""Decides whether what was appended to a signed PDF is signatures and nothing else.

pyHanko's own policy is both too loose (it allows an unsigned field with any appearance) and too
strict (it refuses objects that PDFBox and iText rewrite unchanged). So each signed state of the
file is compared with the one before by what a reader would reach, however it is stored.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from io import BytesIO
from typing import Any

from pyhanko.pdf_utils import generic, xref
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.fields import enumerate_sig_fields
from pyhanko.sign.validation import EmbeddedPdfSignature, SignatureCoverageLevel

from portal.proof.syntax import is_plain

# Parties' signatures, and a timestamp every few years.
MAX_SIGNATURES = 120
# Keys that signers change, and on which no page depends.
FREE_IN_CATALOG = {"/DSS", "/Extensions", "/Metadata", "/Version"}
FREE_IN_FORM = {"/DA", "/DR", "/NeedAppearances", "/Q", "/SigFlags"}
FREE_IN_PAGE = {"/Tabs"}
# An annotation with this flag keeps its size on screen, so it can outgrow its place.
NO_ZOOM = 8
_OBJECT_HEADER = re.compile(rb"(?<![0-9])([0-9]{1,10})[\s\0]+[0-9]{1,5}[\s\0]+obj")
_OBJECT_START = re.compile(rb"\s{0,2}[0-9]{1,9}\s+0\s+obj")
_SECTION_START = re.compile(rb"\s*(xref|[0-9]+\s+0\s+obj)")

Box = tuple[float, float, float, float]


class AlteredError(Exception):
    """Its text, for the log and for tests, says what changed."""


class UnknownKindError(AlteredError):
    """A signature that cannot be checked."""


@dataclass(frozen=True)
class Stamp:
    # From 1.
    page: int
    # Left, bottom, right and top, in points.
    box: Box

    @property
    def area(self) -> float:
        left, bottom, right, top = self.box
        return (right - left) * (top - bottom)

    def overlaps(self, other: "Stamp") -> bool:
        return self.page == other.page and all(
            min(self.box[axis + 2], other.box[axis + 2]) > max(self.box[axis], other.box[axis])
            for axis in (0, 1)
        )


@dataclass(frozen=True)
class Mark:
    """A signature or a document timestamp."""

    embedded: EmbeddedPdfSignature
    # The length of the file that it signed.
    end: int
    stamps: tuple[Stamp, ...] = ()

    @property
    def is_timestamp(self) -> bool:
        return bool(self.embedded.sig_object_type == "/DocTimeStamp")


def open_pdf(pdf: bytes) -> PdfFileReader:
    """Strictly: where a file is ambiguous, as with a repeated key, readers show different things."""
    return PdfFileReader(BytesIO(pdf), strict=True)


def marks_of(pdf: bytes) -> list[Mark]:
    """Oldest first. Raises AlteredError unless all after the first is signatures and their data.

    It does not check the signatures themselves, and a damaged file may raise anything.
    """
    reader = open_pdf(pdf)
    _require(not reader.encrypted and not reader.xrefs.hybrid_xrefs_present, "an unusual file")
    signatures = reader.embedded_signatures
    # pyHanko passes over a signature of a kind that it does not know.
    if len(list(enumerate_sig_fields(reader, filled_status=True))) != len(signatures):
        raise UnknownKindError
    _require(0 < len(signatures) <= MAX_SIGNATURES, "no signature, or too many")
    marks: list[Mark] = []
    before = None
    for signature in signatures:
        coverage = signature.evaluate_signature_coverage()
        _require(coverage >= SignatureCoverageLevel.ENTIRE_REVISION, "a signature leaves bytes out")
        end = sum([*signature.byte_range][2:])
        after = _State(pdf[:end])
        stamps = after.grown_from(before, signature.field_name) if before else ()
        marks.append(Mark(signature, end, stamps))
        _require(not (stamps and marks[-1].is_timestamp), "a timestamp shows on a page")
        before = after
    if before and pdf[marks[-1].end :].strip():
        _State(pdf).grown_from(before, None)
    return marks


def _require(condition: object, change: str) -> None:
    if not condition:
        raise AlteredError(change)


def _value(holder: Any, key: str) -> Any:
    """None where the key is absent or null, which mean the same."""
    value = holder.raw_get(key).get_object() if key in holder else None
    return None if isinstance(value, generic.NullObject) else value


def _items(holder: Any, key: str) -> list[Any]:
    return [item.get_object() for item in _value(holder, key) or ()]


class _State:
    """The file as it stood at one signature."""

    def __init__(self, pdf: bytes) -> None:
        self.pdf, self.reader = pdf, open_pdf(pdf)
        self.catalog = self.reader.root
        self.form = self.catalog["/AcroForm"]
        xrefs = self.reader.xrefs
        self.sections = [xrefs.get_xref_container_info(n) for n in range(xrefs.total_revisions)]

    def grown_from(self, before: "_State", field_name: str | None) -> tuple[Stamp, ...]:
        """Only the named field may be new. Returns its stamps."""
        added = []
        if field_name is not None:
            fields = [f for f in _items(self.form, "/Fields") if _value(f, "/T") == field_name]
            _require(
                len(fields) == 1 and "/Parent" not in fields[0],
                "a signature's field is nested or repeated",
            )
            added = [fields[0], *_items(fields[0], "/Kids")]
        spare = [*before.spare_fields(), *self.spare_fields()]
        reached = self._compare(before, {id(part) for part in (*added, *spare)})
        self._check_storage(before, reached)
        for part in (*added, *spare):
            _check_widget(part)
        placed = (
            Stamp(number, _box(annotation["/Rect"]))
            for number, page in enumerate(_pages(self.catalog["/Pages"]), start=1)
            for annotation in _items(page, "/Annots")
            if any(annotation is part for part in added)
        )
        return tuple(stamp for stamp in placed if stamp.area)

    def spare_fields(self) -> list[Any]:
        """Empty, and taking no room: some programs leave one for the next signer."""
        return [
            field
            for field in _items(self.form, "/Fields")
            if _value(field, "/FT") == "/Sig"
            and not {"/V", "/Kids", "/AP", "/Parent"} & {*field}
            and not Stamp(0, _box(field["/Rect"])).area
        ]

    def _compare(self, before: "_State", added: set[int]) -> set[int]:
        """Walks both files side by side. Returns the numbers of the objects that it met here."""
        pending: list[tuple[Any, Any, str]] = [(before.catalog, self.catalog, "/Root")]
        seen, reached = set(), {self.reader.root_ref.idnum}
        # The tags are most of a file's objects, and have not changed if none of them was rewritten.
        unexplained, tags = self._rewritten(before), list[tuple[Any, Any, str]]()
        while pending or (unexplained and tags):
            old, new, place = (pending or tags).pop()
            if isinstance(new, generic.IndirectObject):
                reached.add(new.idnum)
                if getattr(old, "idnum", None) == new.idnum:
                    if place == "/StructTreeRoot":
                        tags.append((old, new, "the tags"))
                        continue
                    unexplained.discard(new.idnum)
            old, new = old.get_object(), new.get_object()
            if not isinstance(old, dict | list):
                _require(_is_same_scalar(old, new), f"{place} changed")
            elif (id(old), id(new)) not in seen:
                seen.add((id(old), id(new)))
                _require(type(old) is type(new), f"{place} changed")
                pending += before._children(old, new, place, added)
        return reached

    def _rewritten(self, before: "_State") -> set[int]:
        """The earlier objects that were written again or freed, but the catalog and the metadata."""
        xrefs, trailer = before.reader.xrefs, before.reader.trailer_view
        earlier = {
            ref.idnum
            for n in range(len(before.sections))
            for ref in xrefs.explicit_refs_in_revision(n)
        }
        holders = (trailer, "/Root"), (trailer, "/Info"), (before.catalog, "/Metadata")
        usual = {getattr(d.raw_get(key), "idnum", 0) for d, key in holders if key in d}
        sections = self.sections[len(before.sections) :]
        listed = {entry.idnum for section in sections for entry in self._entries(section)}
        return (listed & earlier) - usual

    def _children(
        self, old: Any, new: Any, place: str, added: set[int]
    ) -> Iterator[tuple[Any, Any, str]]:
        if isinstance(old, list):
            if place in ("/Annots", "/Fields"):
                old, new = (
                    [i for i in items if id(i.get_object()) not in added] for items in (old, new)
                )
            _require(len(old) == len(new), f"{place} changed")
            yield from ((one, other, "an item") for one, other in zip(old, new, strict=True))
            return
        free: set[str] = set()
        if isinstance(old, generic.StreamObject):
            _require(old.encoded_data == new.encoded_data, f"the stream of {place} changed")
        elif old is self.catalog:
            free = FREE_IN_CATALOG
        elif old is self.form:
            free = FREE_IN_FORM
        elif _value(old, "/Type") == "/Page":
            free = FREE_IN_PAGE
        for key in {*old, *new} - free:
            # A page's first stamp makes its list of annotations.
            absent = _NO_ANNOTATIONS if key == "/Annots" else generic.NullObject()
            one, other = (d.raw_get(key) if key in d else absent for d in (old, new))
            yield one, other, key

    def _check_storage(self, before: "_State", reached: set[int]) -> None:
        """Refuses bytes that another reader might take where pyHanko does not."""
        start, count = len(before.pdf), len(before.sections)
        sections = self.sections[count:]
        ending = re.search(rb"startxref\s+([0-9]{1,12})\s+%%EOF\s*\Z", self.pdf[start:])
        _require(
            self.sections[:count] == before.sections
            and ending
            and sections
            and all(start <= s.declared_startxref for s in sections)
            and all(_SECTION_START.match(self.pdf, s.declared_startxref) for s in sections)
            and int(ending[1]) == sections[-1].declared_startxref,
            "loose bytes, or a broken chain of revisions",
        )
        offsets = {section.declared_startxref for section in sections}
        for section in sections:
            entries = [entry for entry in self._entries(section) if entry.idnum]
            _require(len({e.idnum for e in entries}) == len(entries), "an object is listed twice")
            packed: Counter[int] = Counter()
            for entry in entries:
                if entry.xref_type == xref.XRefType.FREE:
                    _require(entry.idnum not in reached, "an object in use is freed")
                elif isinstance(entry.location, xref.ObjStreamRef):
                    packed[entry.location.obj_stream_id] += 1
                else:
                    _require(entry.generation == 0, "an object has another generation")
                    offsets.add(entry.location)
                    self._check_syntax(entry.location)
            for number, listed in packed.items():
                stream = self.reader.get_object(generic.Reference(number, 0, self.reader))
                _require(stream["/N"] == listed, "an object stream holds more than is listed")
                _check_packed(stream)
        # Some writers count the line break before an object as its start.
        headers = (found.start() for found in _OBJECT_HEADER.finditer(self.pdf, start))
        _require(
            all({at, at - 1, at - 2} & offsets for at in headers)
            and self.pdf.count(b"trailer", start) <= sum(s.stream_ref is None for s in sections),
            "an object or a trailer is not listed",
        )

    def _check_syntax(self, offset: int) -> None:
        header = _OBJECT_START.match(self.pdf, offset)
        _require(header and is_plain(self.pdf, header.end()), "an object is written ambiguously")

    def _entries(self, section: Any) -> list[Any]:
        stream = BytesIO(self.pdf)
        if section.stream_ref is None:
            stream.seek(self.pdf.index(b"xref", section.declared_startxref) + len(b"xref"))
            rows = list(xref.parse_xref_table(stream, strict=True))
            _require(is_plain(self.pdf, stream.tell()), "a trailer is written ambiguously")
            return rows
        self._check_syntax(section.declared_startxref)
        stream.seek(self.pdf.index(b"<<", section.declared_startxref))
        table: Any = generic.read_object(stream, generic.Reference(0, 0, self.reader))
        entries = list(xref.parse_xref_stream(table))
        # pyHanko passes over a type that it does not know, which to others means a freed object.
        declared = sum([*table.get("/Index", [0, table["/Size"]])][1::2])
        _require(len(entries) == declared, "an entry of an unknown type")
        return entries


_NO_ANNOTATIONS = generic.ArrayObject()


def _check_packed(stream: Any) -> None:
    is_usual = _value(stream, "/Filter") in (None, "/FlateDecode", ["/FlateDecode"])
    _require(is_usual and not {"/DecodeParms", "/F", "/DP"} & {*stream}, "an unusual object stream")
    data, first = stream.data, stream["/First"]
    numbers = data[:first].split()
    _require(
        len(numbers) == 2 * stream["/N"]
        and all(number.isdigit() and len(number) < 10 for number in numbers)
        and all(is_plain(data, first + int(offset)) for offset in numbers[1::2]),
        "an object is written ambiguously",
    )


def _is_same_scalar(old: Any, new: Any) -> bool:
    numbers = generic.NumberObject | generic.FloatObject
    strings = generic.TextStringObject | generic.ByteStringObject
    if isinstance(old, numbers) and isinstance(new, numbers):
        # Signers round a page's size when they rewrite the page.
        return math.isclose(float(old), float(new), rel_tol=1e-5)
    if isinstance(old, strings) and isinstance(new, strings):
        return bool(old.original_bytes == new.original_bytes)
    return type(old) is type(new) and (isinstance(old, generic.NullObject) or old == new)


def _pages(node: Any) -> Iterator[Any]:
    if node["/Type"] == "/Page":
        yield node
    for kid in _items(node, "/Kids"):
        yield from _pages(kid)


def _box(rectangle: Any) -> Box:
    one, two, three, four = (float(number.get_object()) for number in rectangle)
    return min(one, three), min(two, four), max(one, three), max(two, four)


def _check_widget(widget: Any) -> None:
    """It must draw inside its rectangle, and do nothing."""
    _require(not {"/A", "/AA"} & {*widget}, "a signature's field runs an action")
    if "/Rect" not in widget:
        return
    _require(_value(widget, "/Subtype") == "/Widget", "a signature's field is not a widget")
    is_visible = Stamp(0, _box(widget["/Rect"])).area
    _require(not (is_visible and (_value(widget, "/F") or 0) & NO_ZOOM), "a stamp does not scale")
    for look in (_value(widget, "/AP") or {}).values():
        form = look.get_object()
        _require(isinstance(form, generic.StreamObject) and "/BBox" in form, "an unbounded stamp")
        _box(form["/BBox"])
