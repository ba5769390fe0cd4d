import json
import tempfile
from collections.abc import Mapping
from pathlib import Path

import typst
from django.conf import settings

from portal.printing.glyphs import fonts
from portal.printing.limits import within_limits
from portal.printing.tree import Tree


def render_pdf(html: str, embedded: Mapping[str, str | bytes]) -> bytes:
    """Always in a child: once a process has started Typst's threads, its later children hang."""
    return within_limits(
        lambda: _compiled(html, embedded),
        seconds=settings.RENDER_SECONDS,
        megabytes=settings.RENDER_MEGABYTES,
    )


def _compiled(html: str, embedded: Mapping[str, str | bytes]) -> bytes:
    """Typst refuses to write a file that breaks PDF/A or PDF/UA, as with a missing glyph."""
    tree = Tree(html)
    tree.attach(embedded)
    layout = (settings.BASE_DIR / "templates" / "portal" / "document.typ").read_bytes()
    files = tree.files | {"main.typ": layout, "document.json": json.dumps(tree.data).encode()}
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        compiler = typst.Compiler(str(Path(folder, "main.typ")), folder, fonts())
        pdf = compiler.compile(format="pdf", pdf_standards=["a-3a", "ua-1"])
    assert isinstance(pdf, bytes)
    return pdf
