"""model.ckpt: tensors and plain values only, so that loading one runs no code."""

import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import torch

from loadsift.data.step import Step
from loadsift.data.task import Task
from loadsift.errors import LoadsiftError
from loadsift.evaluation.fitted import FittedModel
from loadsift.evaluation.intervals import Ledger
from loadsift.files import write_tensors
from loadsift.models.recipe import build

FORMAT = 1


def save(path: str | Path, models: Sequence[FittedModel], reading: Mapping[str, Any] | None = None) -> None:
    """One model for each series. `reading` holds the `data.*` options that their file was read with."""
    content = {
        "format": FORMAT,
        "models": [_plain(model) for model in models],
        "reading": dict(reading or {}),
    }
    write_tensors(path, content)


def load(path: str | Path, device: torch.device) -> tuple[list[FittedModel], dict[str, Any]]:
    path = Path(path) / "model.ckpt" if Path(path).is_dir() else Path(path)
    if not path.is_file():
        raise LoadsiftError(f"There is no checkpoint {path}. Give the model.ckpt of a finished run.")
    try:
        with zipfile.ZipFile(path) as archive:
            if archive.testzip():
                raise zipfile.BadZipFile
        content = torch.load(path, map_location=device, weights_only=True)
        if content["format"] > FORMAT:
            raise LoadsiftError(
                f"{path} has format {content['format']}, newer than {FORMAT}. Upgrade loadsift."
            )
        return [_restored(model) for model in content["models"]], content["reading"]
    except LoadsiftError:
        raise
    except Exception as error:  # a damaged file can fail in any way
        raise LoadsiftError(
            f"{path} is damaged, or is not a loadsift checkpoint. Copy it again, or train again."
        ) from error


def _plain(model: FittedModel) -> dict[str, Any]:
    return {field.name: getattr(model, field.name) for field in fields(model)} | {
        "forecaster": {name: tensor.cpu() for name, tensor in model.forecaster.state_dict().items()},
        "task": asdict(model.task),
        "ledger": {name: torch.from_numpy(values) for name, values in asdict(model.ledger).items()},
    }


def _restored(plain: dict[str, Any]) -> FittedModel:
    task = Task(**plain["task"] | {"step": Step(**plain["task"]["step"])})
    forecaster = build(plain["recipe"])
    forecaster.plan(task)
    forecaster.load_state_dict(plain["forecaster"])
    ledger = Ledger(**{name: values.cpu().numpy() for name, values in plain["ledger"].items()})
    plain.update(forecaster=forecaster.eval(), task=task, ledger=ledger)
    return FittedModel(**plain)
