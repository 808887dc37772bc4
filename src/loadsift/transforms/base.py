"""The transform interface, and a chain of transforms."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from inspect import getdoc
from typing import Any

import numpy as np

from loadsift.data.forecast import Forecast
from loadsift.data.task import Task
from loadsift.data.windows import Windows
from loadsift.errors import LoadsiftError
from loadsift.part import Finding, Named, Part
from loadsift.transforms.items import Item

SHOWN_STEPS = 1000


class Transform(Part, abstract=True):
    """Applies to each sample alone, in float64 on the CPU, so it cannot carry one's future to another."""

    scopes: tuple[str, ...] = ("history", "window")
    """Where it can stand: among the steps of `transformed`, or of `regression`."""
    adds_up = False
    """Whether undoing it adds forecasts to each other, which quantiles do not survive."""

    def plan(self, task: Task) -> Task:
        """Take note of the task, and return the one that the next stage faces."""
        self.task = task
        return task

    def needs(self, steps: int) -> int:
        """How much past must go in for `steps` to come out."""
        return steps

    def fit(self, windows: Windows) -> None:
        """Learn from training data."""

    def forward(self, windows: Windows) -> Windows:
        raise NotImplementedError

    def on_item(self, item: Item) -> Item:
        raise LoadsiftError(
            f"{type(self).__name__} needs the series. List it in a dataset's transform=[...]."
        )

    def __call__(self, given: Any) -> Any:
        return self.on_item(given) if isinstance(given, dict) else super().__call__(given)

    def invert(self, forecast: np.ndarray, windows: Windows) -> np.ndarray:
        """Turn a forecast of `self(windows)` into a forecast of `windows`."""
        return forecast

    def describe(self, before: Windows, after: Windows) -> Finding:
        changed = after.past is not before.past
        curves = {"result": after.load[0, -1, -SHOWN_STEPS:].copy()} if changed else {}
        return Finding(self.label(), (getdoc(self) or "").split("\n\n")[0].replace("\n", " "), curves)


class Chain(Named[Transform]):
    def __init__(self, steps: Mapping[str, Transform], scope: str) -> None:
        super().__init__(steps)
        self.findings: list[Finding] = []
        """What each step did in the latest fit."""
        for step in self.steps:
            if scope not in step.scopes:
                home = "regression" if scope == "history" else "transformed"
                raise LoadsiftError(f"{step.label()} cannot act on a {scope}. Move it under a {home} part.")

    @property
    def steps(self) -> list[Transform]:
        return list(self)

    def plan(self, task: Task) -> Task:
        for step in self.steps:
            task = step.plan(task)
        return task

    def needs(self, steps: int) -> int:
        for step in reversed(self.steps):
            steps = step.needs(steps)
        return steps

    def fit(self, windows: Windows) -> Windows:
        self.findings = []
        for step in self.steps:
            step.fit(windows)
            before, windows = windows, _apply(step, windows)
            self.findings.append(step.describe(before, windows))
        return windows

    def forward(self, windows: Windows) -> Windows:
        for step in self.steps:
            windows = _apply(step, windows)
        return windows

    def around(self, forecast: Callable[[Windows], Forecast], windows: Windows) -> Forecast:
        """Transform, forecast, and undo each step on the way back."""
        seen = [windows]
        for step in self.steps:
            seen.append(_apply(step, seen[-1]))
        made = forecast(seen.pop())
        for step in reversed(self.steps):
            made = made.converted(partial(step.invert, windows=seen.pop()))
        return replace(made, origin=windows.origin)


def _apply(step: Transform, windows: Windows) -> Windows:
    after, whole = step(windows), windows.hindsight
    if isinstance(whole, Windows):
        if "history" in step.scopes:
            whole = step(whole)
        elif not np.array_equal(after.load, windows.load):
            whole = f"follows {step.label()}, which changes each window alone. Put it before that step"
    return replace(after, hindsight=whole)
