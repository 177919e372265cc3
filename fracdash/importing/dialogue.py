"""What a reader has to ask and to tell, while it reads."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from fracdash.importing.statements import Place


class Question(NamedTuple):
    """`key` stays the same while the text around the doubt is edited. No choice is a default."""

    key: str
    text: str
    choices: tuple[str, ...]
    place: Place | None
    answer: str | None = None


class Note(NamedTuple):
    text: str
    place: Place | None


class Dialogue:
    """`answers` map the keys of questions to their choices."""

    def __init__(self, answers: Mapping[str, str]) -> None:
        self._answers = answers
        self.questions: dict[str, Question] = {}
        self.notes: dict[Note, None] = {}
        self.passed_over: dict[Place, None] = {}

    def ask(self, key: str, text: str, choices: Iterable[str], place: Place | None) -> int:
        """The index of the answer. Until there is one it is 0, so that reading goes on, to no model."""
        offered = tuple(choices)
        while key in self.questions and self.questions[key].choices != offered:
            key += "'"
        answer = self._answers[key] if self._answers.get(key) in offered else None
        self.questions.setdefault(key, Question(key, text, offered, place, answer))
        return 0 if answer is None else offered.index(answer)

    def is_answered(self, key: str) -> bool:
        return self.questions[key].answer is not None

    def note(self, text: str, place: Place | None) -> None:
        """Tell of a reading that was taken, where the source does not say it outright."""
        self.notes[Note(text, place)] = None

    def pass_over(self, place: Place) -> None:
        """Tell of lines that are no part of the model, such as prose or a call to plot."""
        self.passed_over[place] = None

    @contextmanager
    def trial(self) -> Iterator[dict[str, Question]]:
        """Nothing that is asked or told inside is kept. It gives what would have been asked."""
        kept = self.questions, self.notes
        self.questions, self.notes = {}, {}
        try:
            yield self.questions
        finally:
            self.questions, self.notes = kept
