from django.conf import settings
from weasyprint import CSS, HTML, Attachment
from weasyprint.urls import URLFetcher


def render_pdf(html: str, embedded: dict[str, str]) -> bytes:
    # No protocol is allowed, so nothing in a document can read a local file or a URL.
    fetcher = URLFetcher(allowed_protocols=())
    style = (settings.BASE_DIR / "templates" / "portal" / "document.css").read_text("utf-8")
    attachments = [
        Attachment(string=text, name=name, description=name, relationship="Data")
        for name, text in embedded.items()
    ]
    pdf: bytes = HTML(string=html, url_fetcher=fetcher).write_pdf(
        stylesheets=[CSS(string=style, url_fetcher=fetcher)],
        attachments=attachments,
        pdf_variant="pdf/a-3b",
    )
    return pdf
