"""What was decided about a source, and why. The options are the part of a plan that the user has made."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from loadsift.data.step import Step
from loadsift.reading.notation import words
from loadsift.reading.operators import Operator
from loadsift.reading.options import ReadOptions

Rules = Iterable[tuple[Any, ...]]
"""Answers to one question, the best first: a value (None for no answer), its reason, and perhaps a note."""
GIVEN = "given"


@dataclass(frozen=True)
class ReadPlan(ReadOptions):
    """Each stage of reading settles the questions that are still open, and then acts by the plan alone."""

    operator: Operator = Operator()  # noqa: RUF009  (it is frozen)
    ends: str | None = None
    """The column with the end of each row's period."""
    billed_days: tuple[str, ...] = ()
    """Or the one with its number of days, and whether these lie `before` or `after` its date."""
    ranged: bool = False
    """In one way or another, each row names both ends of its interval."""
    published: str | None = None
    numbered: bool = False
    """The time of day is a period's number, so on the day of a clock change it may be time elapsed."""
    labels: tuple[str, ...] = ()
    """The columns that name series."""
    left_out: tuple[str, ...] = ()
    """What `series=all` passes over."""
    layout: str | None = None
    """`regular`, `log` or `bills`."""
    step: str | None = None
    end_included: bool = False
    take_turns: bool = False
    """Of the terms of a sum: where one has no value, it counts as zero."""
    rounding: float = 0.0
    """How far a counter steps back with no fault."""
    resets: int | None = None
    """The hour of the day at which a counter starts again from nothing."""
    unrecorded: tuple[int, ...] = ()
    """As in `LoadSeries`."""
    reasons: Mapping[str, str] = field(default_factory=dict, compare=False)
    """For each question that is settled."""
    notes: Mapping[str, str] = field(default_factory=dict, compare=False)
    """For each answer that the user should check."""

    def __post_init__(self) -> None:
        """The options have been checked."""

    @classmethod
    def of(cls, options: ReadOptions) -> Self:
        if isinstance(options, cls):
            return options
        given = [key for key, value in vars(options).items() if value not in (None, ()) and key != "roles"]
        return cls(**vars(options), reasons=dict.fromkeys(given, GIVEN))

    def settled(self, **questions: Rules) -> Self:
        """Each open question gets its first answer. The rules of one that is settled never run."""
        plan = self
        for key, rules in questions.items():
            if key not in plan.reasons and (answer := next((a for a in rules if a[0] is not None), None)):
                plan = plan.decided(key, *answer)
        return plan

    def decided(self, key: str, value: Any, reason: str, note: str = "") -> Self:
        reasons, notes = {**self.reasons, key: reason}, {**self.notes, key: note}
        value = value.item() if isinstance(value, np.generic) else value  # a checkpoint takes plain values
        return replace(self, reasons=reasons, notes=notes, **{key: value})

    @property
    def spacing(self) -> Step:
        return Step.parse(str(self.step))

    @property
    def ending(self) -> bool:
        return self.stamp == "end" and not self.numbered

    @property
    def on_change(self) -> bool:
        """Whether the heading of the time says that a row is written on each change."""
        return bool(words.named(words.ON_CHANGE, self.time))

    def taking(self, other: "ReadPlan", *keys: str) -> Self:
        plan = self
        for key in keys:
            plan = plan.decided(key, getattr(other, key), other.reasons[key], other.notes.get(key, ""))
        return plan

    def given(self, key: str) -> bool:
        return self.reasons.get(key) == GIVEN

    def plain(self) -> dict[str, Any]:
        """The answers as strings, numbers and lists, in the order of the fields."""
        answers = {each.name: getattr(self, each.name) for each in fields(self) if each.name in self.reasons}
        answers |= {"operator": self.operator.name} if "operator" in answers else {}
        return {key: list(value) if isinstance(value, tuple) else value for key, value in answers.items()}
