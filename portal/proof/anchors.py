"""Reads from a document's signed bytes which entry of the audit log it cites."""

import re
from io import BytesIO

from pypdf import PdfReader

from portal.documents import ANCHOR_KEYWORD, CODE_KEYWORD
from portal.receipts import Receipt


def anchor_in(original: bytes) -> Receipt | None:
    """`original` is the file up to the portal's signature. None if it is not a document."""
    reader = PdfReader(BytesIO(original))
    keywords = str(reader.metadata and reader.metadata.keywords)
    if found := re.search(rf"{ANCHOR_KEYWORD}([0-9]+)-([0-9a-f]{{64}})", keywords):
        return Receipt(int(found[1]), found[2])
    code = re.match(rf"{CODE_KEYWORD}(\w+)", keywords)
    if code is None:
        return None
    # Earlier documents only print it. A user's text could imitate that line, but not the sentence
    # before it, whose code was drawn after the text was written.
    printed = "-".join(re.findall("....", code[1]))
    line = rf"comocódigo{printed}oucomestearquivo\..*?Registrodeauditorian[ºo]([0-9]+):([0-9a-f]{{64}})"
    text = ""
    for page in reader.pages:
        text += "".join(page.extract_text().split())
        if found := re.search(line, text):
            return Receipt(int(found[1]), found[2])
    return None
