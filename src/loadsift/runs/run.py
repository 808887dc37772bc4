"""Backtesting the series of a run, and filling its folder."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from loadsift.checkpoints import file
from loadsift.config import flatten
from loadsift.data.fleet import groups_of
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
from loadsift.training.backtest import backtest
from loadsift.training.datamodule import LoadDataModule
from loadsift.training.earlier_run import EarlierRun
from loadsift.training.hierarchy import backtest_hierarchy
from loadsift.training.module import ForecastModule
from loadsift.training.trainer import Trainers


def rehearse(config: Mapping[str, Any], data: Sequence[LoadSeries]) -> Metrics:
    """Lightning's fast_dev_run, on one series. It writes nothing, since its scores mean nothing."""
    options = config["trainer"] | {"callbacks": callbacks(config["callbacks"])}
    return backtest(*_modules(config, data[:1]), Trainers(options))[0][0].metrics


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
        if data[1:] and parents_of(data):
            outcomes, failed = self._hierarchy(data)
        elif len(groups_of(data, self.config["model"])) == 1:
            outcomes, failed = self._backtest(data)
        else:
            outcomes, failed = self._in_folders(data)
        if len(data) == 1:
            run_folder.finish(self.folder, outcomes[0].metrics)
        else:
            self._sum_up(data, outcomes, {**failed, **unread}, passed_over)

    def _backtest(self, data: Sequence[LoadSeries]) -> tuple[list[SeriesTables], dict[str, str]]:
        """One model, for one series or for many."""
        config, (module, datamodule) = self.config, _modules(self.config, data)
        share = partial(shared, config["workers"], self.progress) if data[1:] else map
        path = config["ckpt_path"]
        earlier = None if path is None else EarlierRun(path, module.model, datamodule.schedules)
        results, failed = backtest(module, datamodule, replace(self._trainers(), earlier=earlier), share)
        notes = list(earlier.notes()) if earlier else []
        for result in results:
            result.metrics["notes"] += notes
        outcomes, tested = [SeriesTables.of(result) for result in results], not config["validate_only"]
        outcomes[0].metrics.update(results[0].effort)  # it is the model's, and counts once
        if tested:
            file.save(self.folder / "model.ckpt", [module.model], self.reading)
        if tested and not data[1:]:
            write_tables(self.folder, outcomes)
            write_searches(self.folder, results[0])
        if self.reports and not data[1:]:
            if tested:
                write_report(self.folder / "report.html", results[0], self.command)
            self.loggers.record(outcomes[0].metrics, [data[0].name], results[0] if tested else None)
        return outcomes, {name: str(error) for name, error in failed.items()}

    def _hierarchy(self, data: Sequence[LoadSeries]) -> tuple[list[SeriesTables], dict[str, str]]:
        """No series has a folder, since its forecasts depend on the others'."""
        config, share = self.config, partial(shared, self.config["workers"], self.progress)
        if config["ckpt_path"] is not None:
            raise LoadsiftError("ckpt_path cannot be used with a hierarchy. Leave the column parent out.")

        def trainers(number: int) -> Trainers:
            place, alone = f"{run_folder.UNFINISHED}/{number}", self.progress and config["workers"] == 1
            own = replace(
                self,
                folder=self.folder.absolute() / place,
                loggers=self.loggers.within(place),
                progress=alone,
            )
            return (own if number else self)._trainers()

        results, failed = backtest_hierarchy(config["model"], data, Protocol.of(config), trainers, share)
        outcomes = [SeriesTables.of(result) for result in results]
        firsts = range(1 if results[0].model.pooled else len(results))
        for number in firsts:
            outcomes[number].metrics.update(results[number].effort)
        if not config["validate_only"]:
            file.save(self.folder / "model.ckpt", [results[number].model for number in firsts], self.reading)
        return outcomes, {name: str(error) for name, error in failed.items()}

    def _in_folders(self, data: Sequence[LoadSeries]) -> tuple[list[SeriesTables], dict[str, str]]:
        """A run of its own for each series."""
        ForecastModule(self.config["model"]), self._trainers()  # a wrong option is no fault of each series
        kept = self.config["series_folders"]
        home = "series" if kept else f"{run_folder.UNFINISHED}/series"
        names = (re.sub(r"[^A-Za-z0-9]+", "_", series.name)[:40] for series in data)
        places = [f"{home}/{number:02}_{name}" for number, name in enumerate(names, start=1)]
        alone = self.progress and self.config["workers"] == 1
        runs = [
            replace(
                self,
                folder=self.folder.absolute() / place,
                progress=alone,
                loggers=self.loggers.within(place),
                reports=kept and not self.config["validate_only"],
            )
            for place in places
        ]
        jobs = [
            (run, series)
            for run, series in zip(runs, data, strict=True)
            if not run_folder.read_metrics(run.folder)
        ]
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


def _modules(config: Mapping[str, Any], data: Sequence[LoadSeries]) -> tuple[ForecastModule, LoadDataModule]:
    return ForecastModule(config["model"]), LoadDataModule(list(data), **asdict(Protocol.of(config)))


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
