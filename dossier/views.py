import time
from datetime import date
from typing import Any

from allauth.account.adapter import get_adapter
from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.core.cache import cache
from django.db.models import Q
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.http import content_disposition_header
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_safe

from contracts.access import authorize, page_context
from contracts.views.downloads import fetch_document
from dossier.archive import Dossier
from dossier.logos import ISSUERS
from dossier.services import document_add_signature
from dossier.verdicts import verify_code, verify_file
from portal.accounts import signed_in
from portal.actions import ACTION_DEFAULTS, form_data, refuse_form
from portal.copies import signature_checks
from portal.cpf import format_cpf
from portal.documents import document_progress, document_want, unrendered
from portal.errors import RuleError
from portal.forms import MonthField
from portal.models import Document, SigningCertificate
from portal.text import counted, slug
from portal.views import listing, searched

MAX_PDF_BYTES = 50 * 2**20
CHECKS_PER_MINUTE = 30


class PdfField(forms.FileField):
    widget = forms.FileInput(attrs={"accept": ".pdf"})

    def clean(self, data: Any, initial: Any = None) -> bytes:
        file = super().clean(data, initial)
        if file and file.size > MAX_PDF_BYTES:
            raise forms.ValidationError(
                f"O arquivo passa do limite de {MAX_PDF_BYTES // 2**20} MB."
            )
        return bytes(file.read()) if file else b""


class SignedCopyForm(forms.Form):
    pdf = PdfField(label="PDF assinado", label_suffix="")


class VerifyForm(forms.Form):
    codigo = forms.CharField(
        label="Código de verificação",
        label_suffix="",
        required=False,
        max_length=60,
        help_text="Está no rodapé de cada página.",
    )
    pdf = PdfField(
        label="Ou o próprio PDF",
        label_suffix="",
        required=False,
        help_text="Só com o arquivo é possível saber se ele foi alterado.",
    )


class RangeForm(forms.Form):
    de = MonthField(
        label="Do mês",
        label_suffix="",
        required=False,
        help_text="Deixe os dois em branco para o contrato todo.",
    )
    ate = MonthField(label="Até o mês", label_suffix="", required=False)


@require_safe
def document_list(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    rows = searched(
        request, Document.objects.filter(scope=pk).order_by("-created_at", "-pk"), "title", "code"
    )
    apps = {
        "measurements": "Relatórios",
        "payments": "Demonstrativos",
        "disputes": "Decisões",
        "treasury": "Liquidações e instruções",
    }
    context = listing(
        request,
        rows,
        [(slug(label), label, Q(template__startswith=app)) for app, label in apps.items()],
    )
    context["issues_documents"] = member.role in ISSUERS
    return render(request, "dossier/documents.html", page_context(member, "documents", **context))


@require_http_methods(["GET", "POST"])
def document_detail(request: HttpRequest, pk: int) -> HttpResponse:
    document, member = fetch_document(request, pk)
    form, status = SignedCopyForm(*form_data(request)), 200
    if form.is_valid():
        try:
            names = document_add_signature(
                actor=member.user, document=document, upload=form.cleaned_data["pdf"]
            )
        except RuleError as error:
            status = refuse_form(form, error)
        else:
            messages.success(request, f"Assinatura registrada: {', '.join(names)}.")
            return redirect(document)
    if document.file_id is None:
        document_want(document)
    progress = {} if document.file_id else document_progress(document)
    checks = [
        (
            check,
            check.cpf
            and format_cpf(check.cpf, is_whole=bool(check.holder) and check.role == member.role),
        )
        for check in signature_checks(document)
    ]
    context = page_context(
        member, "documents", document=document, form=form, checks=checks, progress=progress
    )
    return render(request, "dossier/document.html", context, status=status)


def _is_over_limit(request: HttpRequest) -> bool:
    key = f"verify:{get_adapter().get_client_ip(request)}"
    recent = [moment for moment in cache.get(key, []) if time.time() - moment < 60]
    if len(recent) < CHECKS_PER_MINUTE:
        cache.set(key, [*recent, time.time()], 60)
    return len(recent) >= CHECKS_PER_MINUTE


@login_not_required
@csrf_exempt  # It changes nothing, and may be called from anywhere.
@require_http_methods(["GET", "POST"])
def verify(request: HttpRequest) -> HttpResponse:
    data = request.POST if request.method == "POST" else request.GET
    is_asked = request.method == "POST" or "codigo" in data
    if is_asked and _is_over_limit(request):
        return render(request, "429.html", status=429)
    form = VerifyForm(data, request.FILES) if is_asked else VerifyForm()
    context: dict[str, Any] = {"form": form, "verdict": None}
    if form.is_valid():
        pdf, code = form.cleaned_data["pdf"], form.cleaned_data["codigo"]
        if pdf or code:
            verdict = verify_file(pdf) if pdf else verify_code(code)
            holder = (
                verdict.document
                and SigningCertificate.objects.filter(
                    sha256=verdict.document.certificate_sha256
                ).first()
            )
            context |= {"verdict": verdict, "by_file": bool(pdf), "certificate": holder}
        else:
            form.add_error("codigo", "Digite o código ou escolha o PDF.")
    return render(request, "dossier/verify.html", context)


@require_safe
def dossier_download(request: HttpRequest, pk: int) -> HttpResponseBase:
    member = authorize(signed_in(request), pk)
    form = RangeForm(request.GET if "de" in request.GET else None)
    if form.is_valid():
        first, last = form.cleaned_data["de"] or date.min, form.cleaned_data["ate"] or date.max
        try:
            if first > last:
                raise RuleError("O mês final vem antes do inicial.", "ate")
            dossier = Dossier(member, first, last)
            if (
                waiting := unrendered()
                .filter(pk__in=[document.pk for document in dossier.documents])
                .count()
            ):
                raise RuleError(
                    f"Ainda falta gerar {counted(waiting, 'documento')}. Tente de novo em instantes."
                )
            dossier.check_files()
        except RuleError as error:
            refuse_form(form, error)
        else:
            disposition = content_disposition_header(
                True, f"dossie-{slug(member.contract.name)}.zip"
            )
            return StreamingHttpResponse(
                dossier.stream(),
                content_type="application/zip",
                headers={"Content-Disposition": disposition},
            )
    return render(
        request,
        "dossier/download.html",
        ACTION_DEFAULTS | page_context(member, "documents", form=form),
    )
