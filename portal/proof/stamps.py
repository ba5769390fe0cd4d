"""Where a signature's stamp lies on the page that the portal issued."""

import math
import threading
from itertools import chain

import pypdfium2
from pypdfium2 import raw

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
    """`original` is the portal's own file: nothing that a user wrote is ever drawn."""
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


def agrees_with_pdfium(original: bytes, pdf: bytes, stamps: list[Stamp]) -> bool:
    """A second opinion, from Chromium's reader, on the pages and on what lies over them."""
    with _RENDERING:
        (sizes, boxes), (new_sizes, new_boxes) = _outline(original), _outline(pdf)
    expected = sorted([*boxes, *((stamp.page, *stamp.box) for stamp in stamps)])
    found = [*chain(*new_sizes), *chain(*sorted(new_boxes))]
    wanted = [*chain(*sizes), *chain(*expected)]
    return len(found) == len(wanted) and all(
        math.isclose(one, other, abs_tol=0.1) for one, other in zip(found, wanted, strict=True)
    )


def _outline(pdf: bytes) -> tuple[list[tuple[float, ...]], list[tuple[float, ...]]]:
    """Each page's size and count of objects, and each annotation that takes room."""
    sizes: list[tuple[float, ...]] = []
    boxes: list[tuple[float, ...]] = []
    with pypdfium2.PdfDocument(pdf) as document:
        for number, page in enumerate(document, start=1):
            sizes.append((*page.get_size(), raw.FPDFPage_CountObjects(page)))
            for index in range(raw.FPDFPage_GetAnnotCount(page)):
                annotation, box = raw.FPDFPage_GetAnnot(page, index), raw.FS_RECTF()
                raw.FPDFAnnot_GetRect(annotation, box)
                raw.FPDFPage_CloseAnnot(annotation)
                (left, right), (bottom, top) = (
                    sorted((box.left, box.right)),
                    sorted((box.bottom, box.top)),
                )
                boxes += (
                    [(number, left, bottom, right, top)] if right > left and top > bottom else []
                )
    return sizes, boxes
