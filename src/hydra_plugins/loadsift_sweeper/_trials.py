"""A sweep's folder and its trials, which go through Hydra's launcher."""

import io
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, suppress
from dataclasses import dataclass
from itertools import count, product
from pathlib import Path

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.utils import JobReturn
from hydra.plugins.sweeper import Sweeper

from loadsift.cli.job import resumable
from loadsift.config import plain, respelt
from loadsift.config.errors import explained
from loadsift.errors import LoadsiftError, listing
from loadsift.reporting import terminal
from loadsift.runs import run_folder
from loadsift.runs.sweep_folder import forget_failures

Overrides = tuple[str, ...]


@dataclass(frozen=True)
class SweepTrial:
    number: int
    overrides: Overrides
    folder: Path
    score: float | None
    error: str | None


class Trials:
    """Runs each set of overrides once. A set that ran here before goes back to its own subfolder."""

    def __init__(self, sweeper: Sweeper, overrides: Sequence[str], batch_size: int | None) -> None:
        assert sweeper.config and sweeper.launcher and sweeper.hydra_context
        if batch_size is not None and (type(batch_size) is not int or batch_size < 1):
            raise LoadsiftError(
                f"hydra.sweeper.max_batch_size must be a whole number above zero, but is {batch_size!r}."
            )
        self.config, self.launcher, self.batch_size = sweeper.config, sweeper.launcher, batch_size
        self._validate = sweeper.validate_batch_is_legal
        own = [
            each.path for each in self.config.hydra.runtime.config_sources if each.provider == "command-line"
        ]
        self._own = Path(own[0]) if own else None
        self.folder = Path(str(self.config.hydra.sweep.dir)).absolute()
        parsed = OverridesParser.create(sweeper.hydra_context.config_loader).parse_overrides(list(overrides))
        self.given = list({each.get_key_element(): each for each in parsed}.values())  # the last one counts
        self.done: dict[Overrides, SweepTrial] = {}
        self._numbers: dict[Overrides, int] = {}
        self._finished: set[int] = set()
        """The runs that an earlier command finished here."""

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """A sweep is known by its overrides and its sweeper; how its trials are launched may change."""
        sweeper = plain(self.config.hydra.sweeper)
        del sweeper["max_batch_size"]
        hydra = {"sweeper": sweeper, "overrides": {"task": [each.input_line for each in self.given]}}
        identity = {run_folder.MULTIRUN: yaml.safe_dump({"format": 1, "hydra": hydra})}
        option = "hydra.sweep.dir"
        try:
            with resumable(option, self.folder), run_folder.claim(self.folder, option, identity, {}):
                for file in self.folder.glob(f"*/{run_folder.OVERRIDES}"):
                    if (name := file.parents[1].name).isdecimal():
                        self._numbers[tuple(yaml.safe_load(file.read_bytes()) or ())] = int(name)
                        if (file.parents[1] / run_folder.METRICS).is_file():
                            self._finished.add(int(name))
                yield
        finally:
            with suppress(OSError):
                self.folder.rmdir()  # only if a refusal has left it empty

    def compose(self, candidates: Sequence[Overrides]) -> None:
        """Refuse now what a trial would fail on later."""
        self._validate([respelt(each, self._own) for each in candidates])

    def run(self, candidates: Sequence[Overrides]) -> list[SweepTrial]:
        new = [each for each in dict.fromkeys(candidates) if each not in self.done]
        launched = {each: tuple(respelt(each, self._own)) for each in new}
        self._numbers |= {
            each: self._numbers[launched[each]] for each in new if launched[each] in self._numbers
        }
        taken = set(self._numbers.values())
        free = (number for number in count() if number not in taken)
        self._numbers |= {each: next(free) for each in new if each not in self._numbers}
        self._announce_reuse([self._numbers[each] for each in new])
        # A launcher numbers its jobs in a row, so a gap starts a new batch.
        batches: list[list[Overrides]] = []
        for each in sorted(new, key=self._numbers.__getitem__):
            follows = batches and self._numbers[batches[-1][-1]] == self._numbers[each] - 1
            if not follows or len(batches[-1]) == self.batch_size:
                batches.append([])
            batches[-1].append(each)
        for batch in batches:
            for each, result in zip(batch, self._launch(batch), strict=True):
                self.done[each] = _trial(self._numbers[each], each, result)
        return [self.done[each] for each in candidates]

    def report_failures(self) -> list[SweepTrial]:
        """Tell of the trials that failed, and return them. If all did, that is an error."""
        failed = [trial for trial in self.done.values() if trial.error]
        if len(failed) == len(self.done):
            if not self._finished:
                forget_failures(self.folder)
            raise LoadsiftError(f"Every run failed. The first, {self.label(failed[0])}: {failed[0].error}")
        for trial in failed:
            print(f"run {self.label(trial)} failed: {trial.error}", file=sys.stderr)
        return failed

    def swept(self, trial: SweepTrial) -> list[str]:
        pairs = zip(self.given, trial.overrides, strict=False)
        return [text for override, text in pairs if override.is_sweep_override()]

    def label(self, trial: SweepTrial) -> str:
        return " ".join([str(trial.number), *self.swept(trial)])

    def _announce_reuse(self, numbers: Sequence[int]) -> None:
        if reused := sorted(self._finished.intersection(numbers)):
            print(f"Resuming, and reusing the finished runs {listing(map(str, reused), 100)}.", flush=True)

    def _launch(self, batch: Sequence[Overrides]) -> Sequence[JobReturn]:
        try:
            with explained():
                return self.launcher.launch(
                    [respelt(each, self._own) for each in batch], self._numbers[batch[0]]
                )
        except (LoadsiftError, OSError):
            raise
        except Exception as error:  # a job's own errors come back as results, so a worker has died
            reason = terminal.cause(error).partition("\n")[0]
            raise LoadsiftError(
                f"The launcher failed: {reason} To resume, repeat it with hydra.sweep.dir={self.folder}"
            ) from error


def run_all(trials: Trials) -> None:
    """A plain multirun."""
    alternatives = []
    for each in trials.given:
        if each.is_interval_sweep():
            raise LoadsiftError(
                f"{each.input_line} needs a search. Add hydra/sweeper=grid, or ga, foa, pso, sa or mec."
            )
        if not each.is_sweep_override():
            alternatives.append([each.input_line or ""])
        elif values := [f"{each.get_key_element()}={value}" for value in each.sweep_string_iterator()]:
            alternatives.append(values)
        else:
            raise LoadsiftError(f"{each.input_line} holds no values.")
    combinations = list(product(*alternatives))
    trials.compose(combinations)
    with trials.claimed():
        ran = trials.run(combinations)
        finished = {
            trials.label(each): run_folder.read_metrics(each.folder) for each in ran if not each.error
        }
        if finished:
            terminal.print_runs({label: metrics for label, metrics in finished.items() if metrics})
        failed = trials.report_failures()
    print(trials.folder)
    if failed:
        raise LoadsiftError(f"{len(failed)} of {len(trials.done)} runs failed.")


def _trial(number: int, overrides: Overrides, result: JobReturn) -> SweepTrial:
    assert result.hydra_cfg
    folder = Path(result.hydra_cfg.hydra.runtime.output_dir)
    try:
        with redirect_stderr(io.StringIO()):  # Hydra announces a job's error before it raises it
            return SweepTrial(number, overrides, folder, result.return_value, None)
    except Exception as error:
        return SweepTrial(number, overrides, folder, None, terminal.cause(error))
