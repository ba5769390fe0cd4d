"""A test authority, and the signing that a party does elsewhere."""

import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from io import BytesIO

from asn1crypto import core, keys, tsp
from asn1crypto import x509 as asn1
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import (
    BestAvailableEncryption,
    Encoding,
    NoEncryption,
    PrivateFormat,
    pkcs12,
)
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import fields, signers, timestamps
from pyhanko_certvalidator.registry import SimpleCertificateStore

PERSON, COMPANY = "2.16.76.1.3.1", "2.16.76.1.3.3"
# Inside the first page's area for stamps.
FOOT = ((50, 25, 210, 65), (215, 25, 375, 65), (380, 25, 540, 65))


def now():
    return datetime.now(UTC)


def icp_name(field, text, kind=core.OctetString):
    value = kind(text.encode() if kind is core.OctetString else text).dump()
    return x509.SubjectAlternativeName([x509.OtherName(x509.ObjectIdentifier(field), value)])


def revocation_at(url):
    place = [x509.UniformResourceIdentifier(url)]
    return x509.CRLDistributionPoints([x509.DistributionPoint(place, None, None, None)])


class Holder:
    def __init__(self, name, issuer=None, *, days=30, extensions=(), cpf="", is_authority=False):
        self.key, self.issuer = rsa.generate_private_key(65537, 2048), issuer or self
        self.name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
        is_authority = is_authority or issuer is None
        builder = (
            x509.CertificateBuilder(
                self.issuer.name, self.name, self.key.public_key(), x509.random_serial_number()
            )
            .not_valid_before(now() - timedelta(days=10))
            .not_valid_after(now() + timedelta(days=days))
            .add_extension(x509.BasicConstraints(is_authority, None), critical=True)
            .add_extension(
                x509.KeyUsage(
                    True, True, False, False, False, is_authority, is_authority, False, False
                ),
                critical=True,
            )
        )
        identity = [icp_name(PERSON, f"01011980{cpf}{'0' * 26}")] if cpf else []
        for extension in (*extensions, *identity):
            builder = builder.add_extension(
                extension, critical=isinstance(extension, x509.ExtendedKeyUsage)
            )
        self.certificate = builder.sign(self.issuer.key, hashes.SHA256())

    def save(self, path, password=None):
        """As PKCS#12."""
        lock = BestAvailableEncryption(password) if password else NoEncryption()
        path.write_bytes(
            pkcs12.serialize_key_and_certificates(b"holder", self.key, self.certificate, None, lock)
        )
        return str(path)

    @property
    def pem(self):
        return self.certificate.public_bytes(Encoding.PEM)

    @property
    def parts(self):
        der = self.key.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())
        return asn1.Certificate.load(
            self.certificate.public_bytes(Encoding.DER)
        ), keys.PrivateKeyInfo.load(der)

    @property
    def signer(self):
        return signers.SimpleSigner(*self.parts, SimpleCertificateStore())

    def sign(
        self, pdf, box=FOOT[0], subfilter=fields.SigSeedSubFilter.ADOBE_PKCS7_DETACHED, **field
    ):
        name = f"Assinatura{len(pdf)}"
        metadata = signers.PdfSignatureMetadata(field_name=name, subfilter=subfilter)
        stamp = fields.SigFieldSpec(name, box=box, **field)
        writer = IncrementalPdfFileWriter(BytesIO(pdf), strict=False)
        return signers.sign_pdf(writer, metadata, self.signer, new_field_spec=stamp).getvalue()

    def revocation_list(self, *revoked):
        builder = x509.CertificateRevocationListBuilder(
            self.name, now() - timedelta(days=1), now() + timedelta(days=1)
        )
        for holder in revoked:
            builder = builder.add_revoked_certificate(
                x509.RevokedCertificateBuilder(
                    holder.certificate.serial_number, now() - timedelta(days=1)
                ).build()
            )
        return builder.sign(self.key, hashes.SHA256()).public_bytes(Encoding.DER)


def with_page_replaced(pdf):
    """The signed bytes stay; an appended revision shows something else."""
    writer = IncrementalPdfFileWriter(BytesIO(pdf))
    writer.add_stream_to_page(
        0, writer.add_object(generic.StreamObject(stream_data=b"1 1 1 rg 0 0 600 800 re f"))
    )
    output = BytesIO()
    writer.write(output)
    return output.getvalue()


@contextmanager
def serving(content_type, answer):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = answer(self.rfile.read(int(self.headers.get("Content-Length", 0))))
            self.send_response(200)
            self.send_header("Content-Type", content_type)
            self.end_headers()
            self.wfile.write(body)

        do_GET = do_POST

        def log_message(self, *args):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


def stamping_holder(root, days=30, extensions=()):
    usage = x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING])
    return Holder("Carimbo de teste", root, days=days, extensions=[usage, *extensions])


class Stamper(timestamps.DummyTimeStamper):
    def _sign_tst_info(self, data, algorithm, moment):
        """A side attribute of this stand-in holds no year past 2049. The token's time is true."""
        return super()._sign_tst_info(
            data, algorithm, min(moment, datetime(2049, 1, 1, tzinfo=UTC))
        )


def timestamp_authority(root, days=30, extensions=()):
    stamper = Stamper(*stamping_holder(root, days, extensions).parts)
    return serving(
        "application/timestamp-reply",
        lambda body: stamper.request_tsa_response(tsp.TimeStampReq.load(body)).dump(),
    )
