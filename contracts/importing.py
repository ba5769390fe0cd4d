"""The step that every import shares: read the file, ask what is in doubt, and remember the answers."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, TypeVar

from django import forms
from django.http import HttpRequest

from contracts.models import Membership, SheetAnswers
from contracts.roles import ADMINISTRATOR
from portal.effects import SEEN
from portal.forms import KeptSheetForm
from portal.models import INSTALLATION
from portal.sheets.account import Account, Answers, LeftOut, Outcome, Question
from portal.sheets.picture import Picture, pictures

T = TypeVar("T")
ANSWER_PREFIX = "a:"
UPLOAD_PAGE, PREVIEW_PAGE = "contracts/importing/upload.html", "contracts/importing/preview.html"
MAX_LISTED = 40


class Importing:
    """Also the context of templates/contracts/importing/, as `importing`."""

    def __init__(
        self,
        request: HttpRequest,
        member: Membership | None,
        form: KeptSheetForm,
        purpose: str,
        *,
        remembers: bool = True,
        url: str = "",
    ) -> None:
        """`url` takes the answers, where the page's path alone would lose something."""
        self.remembers, self.url = remembers, url or request.path
        self.request, self.form, self.account = request, form, Account([])
        self._own: dict[str, Any] = {
            "scope": member.contract_id if member else INSTALLATION,
            "role": member.role if member else ADMINISTRATOR,
            "purpose": purpose,
        }
        given = {
            name.removeprefix(ANSWER_PREFIX): str(value)
            for name, value in request.POST.items()
            if name.startswith(ANSWER_PREFIX)
        }
        self.answers = Answers(given, self._recall) if remembers else Answers(given)

    def _recall(self, layout: str) -> Mapping[str, str]:
        found = SheetAnswers.objects.filter(layout=layout, **self._own).first()
        return found.answers if found else {}

    def read(
        self,
        study: Callable[[bytes, Answers], Outcome[T]],
        total: Callable[[T], int | None] | None = None,
    ) -> T | None:
        """None while there is no file, a problem, which goes on the form, or a question."""

        def priced(content: bytes) -> Outcome[T]:
            outcome = study(content, self.answers)
            if total:
                outcome.price_options(self.answers, lambda other: study(content, other), total)
            return outcome

        outcome = self.form.read(priced)
        if outcome is None:
            return None
        account = self.account = outcome.account
        if account.problems:
            self.form.add_error(None, forms.ValidationError(account.sorted_problems()))
        if account.problems or account.open_questions:
            return None
        lasting = {
            q.key: q.answer for q in account.questions.values() if q.answer and q.is_remembered
        }
        if self.remembers and lasting and self.answers.given:
            answers = {**self._recall(account.layout), **lasting}
            SheetAnswers.objects.update_or_create(
                layout=account.layout, **self._own, defaults={"answers": answers}
            )
        return outcome.value

    @property
    def is_read(self) -> bool:
        return bool(self.account.sheets)

    @property
    def must_be_sent_again(self) -> bool:
        """Too large to travel in the page."""
        return not self.form.kept_name

    @property
    def is_asking(self) -> bool:
        return bool(self.account.open_questions) and not self.form.errors

    @property
    def carried(self) -> list[tuple[str, str]]:
        """The form's own fields, the file among them."""
        fields = [
            (name, str(self.form.data[name])) for name in self.form.fields if name in self.form.data
        ]
        return [(name, value) for name, value in fields if name != "sheet"]

    @property
    def answered(self) -> list[tuple[str, str]]:
        questions = self.account.questions.values()
        return [(ANSWER_PREFIX + q.key, q.answer) for q in questions if q.answer]

    @property
    def asked(self) -> list[dict[str, Any]]:
        """The open ones first."""
        shown = [
            q for q in self.account.questions.values() if not q.is_optional or q.chosen != q.guess
        ]
        return [self._shown(q) for q in sorted(shown, key=lambda q: not q.is_open)]

    @property
    def offers(self) -> list[dict[str, Any]]:
        questions = self.account.questions.values()
        return [self._shown(q) for q in questions if q.is_optional and q.chosen == q.guess]

    def _shown(self, question: Question) -> dict[str, Any]:
        options = [
            {
                "value": value,
                "label": label,
                "total": question.totals.get(value),
                "is_chosen": value == question.chosen,
            }
            for value, label in question.options.items()
        ]
        is_recalled = bool(question.answer) and question.key not in self.answers.given
        return {
            "question": question,
            "name": ANSWER_PREFIX + question.key,
            "options": options,
            "is_recalled": is_recalled,
        }

    @property
    def notes(self) -> list[str]:
        return self.account.assumptions[:MAX_LISTED]

    @cached_property
    def left_out(self) -> list[LeftOut]:
        return self.account.left_out()

    @cached_property
    def pictures(self) -> list[Picture]:
        return pictures(self.account)

    @property
    def has_wide_picture(self) -> bool:
        return any(picture.is_wide for picture in self.pictures)

    def is_confirmed(self, digest: str) -> bool:
        """Whether the button pressed was on a page that showed this very result."""
        return self.request.POST.get(SEEN) == digest
