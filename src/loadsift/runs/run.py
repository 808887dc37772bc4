"""Backtesting the series of a run, and filling its folder."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from loadsift.checkpoints import file
from loadsift.config import flatten
from loadsift.data.hierarchy import parents_of
from loadsift.data.schedule import Protocol
from loadsift.data.series import LoadSeries
from loadsift.errors import LoadsiftError, warn
from loadsift.evaluation.metrics import Metrics, over_series
from loadsift.files import disk_is_full, write_csv
from loadsift.reading.pipeline import left_out_notes
from loadsift.reporting import terminal
from loadsift.reporting.report import write_report
from loadsift.reporting.summary import write_summary
from loadsift.reporting.tables import SeriesTables, write_searches, write_tables
from loadsift.runs import run_folder
from loadsift.runs.loggers import Loggers, callbacks
from loadsift.runs.workers import shared
from loadsift.training.fleet import backtests
from loadsift.training.module import ForecastModule
from loadsift.training.trainer import Trainers


def rehearse(config: Mapping[str, Any], data: Sequence[LoadSeries]) -> Metrics:
    """Lightning's fast_dev_run, on one series. It writes nothing, since its scores mean nothing."""
    options = config["trainer"] | {"callbacks": callbacks(config["callbacks"])}
    return backtests(config["model"], data[:1], Protocol.of(config), lambda _: Trainers(options))[0][
        0
    ].metrics


@dataclass(frozen=True)
class Run:
    folder: Path
    config: Mapping[str, Any]
    reading: Mapping[str, Any]
    """The `data.*` options, with those that reading worked out."""
    command: str
    progress: bool
    loggers: Loggers
    reports: bool = True

    def of(
        self, data: Sequence[LoadSeries], unread: Mapping[str, str], passed_over: Sequence[str] = ()
    ) -> None:
        """`unread` are the series that reading failed on, each with the cause. `passed_over` are no load."""
        for note in left_out_notes(unread) if len(data) == 1 else ():
            warn(note)
        together = len(data) == 1 or self.config["model"].get("pooled") or parents_of(data)
        outcomes, failed = self._together(data) if together else self._in_folders(data)
        if len(data) == 1:
            run_folder.finish(self.folder, outcomes[0].metrics)
        else:
            self._sum_up(data, outcomes, {**failed, **unread}, passed_over)

    def _together(self, data: Sequence[LoadSeries]) -> tuple[list[SeriesTables], dict[str, str]]:
        """One series, or several whose forecasts depend on each other, and which so have no folders."""
        config, tested = self.config, not self.config["validate_only"]
        share = partial(shared, config["workers"], self.progress) if data[1:] else map

        def trainers(number: int) -> Trainers:
            return (self._within(f"{run_folder.UNFINISHED}/{number}") if number else self)._trainers()

        results, failed = backtests(
            config["model"], data, Protocol.of(config), trainers, share, config["ckpt_path"]
        )
        outcomes, firsts = (
            list(map(SeriesTables.of, results)),
            results[: 1 if results[0].model.pooled else None],
        )
        for outcome, result in zip(outcomes, firsts, strict=False):  # a model's effort counts once
            outcome.metrics.update(result.effort)
        if tested:
            file.save(self.folder / "model.ckpt", [each.model for each in firsts], self.reading)
        if tested and not data[1:]:
            write_tables(self.folder, outcomes)
            write_searches(self.folder, results[0])
        if self.reports and not data[1:]:
            if tested:
                write_report(self.folder / "report.html", results[0], self.command)
            self.loggers.record(outcomes[0].metrics, [data[0].name], results[0] if tested else None)
        return outcomes, {name: str(error) for name, error in failed.items()}

    def _within(self, place: str) -> "Run":
        """That of one series of several, in a subfolder."""
        return replace(
            self,
            folder=self.folder.absolute() / place,
            progress=self.progress and self.config["workers"] == 1,
            loggers=self.loggers.within(place),
            reports=self.config["series_folders"] and not self.config["validate_only"],
        )

    def _in_folders(self, data: Sequence[LoadSeries]) -> tuple[list[SeriesTables], dict[str, str]]:
        """A run of its own for each series."""
        ForecastModule(self.config["model"]), self._trainers()  # a wrong option is no fault of each series
        home = "series" if self.config["series_folders"] else f"{run_folder.UNFINISHED}/series"
        names = (re.sub(r"[^A-Za-z0-9]+", "_", series.name)[:40] for series in data)
        places = [f"{home}/{number:02}_{name}" for number, name in enumerate(names, start=1)]
        runs = zip(map(self._within, places), data, strict=True)
        jobs = [(run, series) for run, series in runs if not run_folder.read_metrics(run.folder)]
        errors = zip(jobs, shared(self.config["workers"], self.progress, _attempt, jobs, str), strict=True)
        failed = {series.name: error for (_, series), error in errors if error}
        done = [
            (series.name, place)
            for series, place in zip(data, places, strict=True)
            if series.name not in failed
        ]
        if done and not self.config["validate_only"]:
            file.gather(self.folder / "model.ckpt", [self.folder / place for _, place in done])
        return [self._read_series(name, place) for name, place in done], failed

    def _read_series(self, name: str, place: str) -> SeriesTables:
        metrics = run_folder.read_metrics(folder := self.folder / place) or {}
        return SeriesTables.read(name, metrics, folder, place if self.config["series_folders"] else None)

    def _sum_up(
        self,
        data: Sequence[LoadSeries],
        outcomes: Sequence[SeriesTables],
        failed: Mapping[str, str],
        passed_over: Sequence[str],
    ) -> None:
        if not outcomes:
            name, error = next(iter(failed.items()))
            raise LoadsiftError(f"Every series failed. The first, {name}: {error}")
        rows = [{"series": each.name, **flatten(each.metrics)} for each in outcomes]
        scores = pd.DataFrame(rows).drop(columns=["span", "warnings", "notes"])
        causes = {**dict.fromkeys(passed_over, "Left out by data.series=all, as it is not load."), **failed}
        table = pd.concat([scores, pd.DataFrame({"series": list(causes), "error": list(causes.values())})])
        if data[0].label is not None:
            table["label"] = table["series"].map({series.name: series.label for series in data})
        write_csv(self.folder / "summary.csv", table)
        if not self.config["validate_only"]:
            write_tables(self.folder, outcomes)
            pooled = bool(self.config["model"].get("pooled"))
            write_summary(self.folder / "report.html", outcomes, data, failed, self.command, pooled)
        by_series = {each.name: each.metrics for each in outcomes}
        self.loggers.record(means := over_series(list(by_series.values())), list(by_series))
        run_folder.finish(self.folder, means | {"series": by_series, "failed": dict(failed)})

    def _trainers(self) -> Trainers:
        options = dict(self.config["trainer"])
        options["callbacks"] = [*callbacks(self.config["callbacks"]), *callbacks(options.get("callbacks"))]
        return Trainers(options, self.loggers, self.folder / run_folder.UNFINISHED, self.progress)


def _attempt(job: tuple[Run, LoadSeries]) -> str | None:
    """One bad series must not lose the others."""
    run, series = job
    try:
        run.of([series], {})
    except Exception as error:
        if disk_is_full(error):
            raise
        return terminal.cause(error)
    return None
