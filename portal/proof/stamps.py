"""Where a signature's stamp lies on the page that the portal issued."""

import math
import threading

import pypdfium2

from portal.proof.revisions import Stamp

# gov.br's and tokens' stamps are far smaller. A larger one is a new page in all but name.
MAX_STAMP_AREA = 595 * 842 // 8
# The height, in points, of the first page's foot, which templates/portal/document.css keeps blank.
RESERVED_HEIGHT = 112
# Of 255. Text, charts and the QR code are darker; tints and table rules are lighter.
INK = 170
PIXELS_PER_POINT = 2
# PDFium is not thread-safe.
_RENDERING = threading.Lock()


def hides_content(original: bytes, stamp: Stamp) -> bool:
    """`original` is the portal's own file: nothing that a user wrote reaches the renderer."""
    with _RENDERING, pypdfium2.PdfDocument(original) as document:
        page = document[stamp.page - 1]
        picture = page.render(scale=PIXELS_PER_POINT, grayscale=True).to_pil().copy()
    left, bottom, right, top = (side * PIXELS_PER_POINT for side in stamp.box)
    columns = [min(max(x, 0), picture.width) for x in (math.floor(left), math.ceil(right))]
    rows = [
        picture.height - min(max(y, 0), picture.height)
        for y in (math.ceil(top), math.floor(bottom))
    ]
    under = picture.crop((columns[0], rows[0], columns[1], rows[1]))
    return any(under.histogram()[:INK])


def is_in_reserved_area(stamp: Stamp) -> bool:
    return stamp.page == 1 and stamp.box[3] <= RESERVED_HEIGHT
