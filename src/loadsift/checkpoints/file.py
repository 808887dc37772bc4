"""The model.ckpt of a run, and the checkpoints that a Trainer writes for a ForecastModule."""

import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import torch

from loadsift.checkpoints import format_3, migration
from loadsift.errors import LoadsiftError, require_choice
from loadsift.files import write_tensors
from loadsift.forecasting.model import Model
from loadsift.outside import require_trusted

FORMAT = 3
KEY = "loadsift"
"""Our part of a Trainer's checkpoint."""
_WEIGHTS = "model.forecaster."


def save(path: str | Path, models: Sequence[Model], reading: Mapping[str, Any] | None = None) -> None:
    """`reading` holds the `data.*` options that the models' file was read with."""
    write_tensors(
        path, {"format": FORMAT, "models": list(map(_entry, models)), "reading": dict(reading or {})}
    )


def gather(path: Path, folders: Sequence[Path]) -> None:
    """One checkpoint with the models of several runs."""
    contents = [read(folder, torch.device("cpu")) for folder in folders]
    write_tensors(
        path,
        contents[0] | {"format": FORMAT, "models": [entry for each in contents for entry in each["models"]]},
    )


def load(
    path: str | Path, device: torch.device, trust: Iterable[str] = ()
) -> tuple[list[Model], dict[str, Any]]:
    content = read(path, device)
    with _damage_named(path):
        return models_in(content, trust), content.get("reading", {})


def read(source: str | Path | IO[bytes], device: torch.device) -> dict[str, Any]:
    if isinstance(source, str | Path):
        source = Path(source) / "model.ckpt" if Path(source).is_dir() else Path(source)
        if not source.is_file():
            raise LoadsiftError(f"There is no checkpoint {source}. Give the model.ckpt of a finished run.")
    with _damage_named(source):
        with zipfile.ZipFile(source) as archive:
            if archive.testzip():
                raise zipfile.BadZipFile
        if not isinstance(source, Path):
            source.seek(0)
        content = torch.load(source, map_location=device, weights_only=True)
        if (version := content.get(KEY, content)["format"]) > FORMAT:
            raise LoadsiftError(f"{source} has format {version}, newer than {FORMAT}. Upgrade loadsift.")
    return content


def models_in(content: Mapping[str, Any], trust: Iterable[str]) -> list[Model]:
    if KEY not in content:
        return [_model(entry, trust) for entry in content["models"]]
    entry = {"recipe": content["hyper_parameters"]["model"], "forecaster": _weights_in(content)}
    return [_model(entry | content[KEY]["model"], trust)]


def resume(model: Model, content: dict[str, Any]) -> None:
    """Give a model all but the weights of a Trainer's checkpoint, and those today's names."""
    if content[KEY]["format"] == FORMAT:
        format_3.restore(model, content[KEY]["model"])
        return
    migration.restore(model, content[KEY]["model"])
    others = {name: each for name, each in content["state_dict"].items() if not name.startswith(_WEIGHTS)}
    weights = migration.renamed(_weights_in(content), model.forecaster)
    content["state_dict"] = others | {_WEIGHTS + name: each for name, each in weights.items()}


def only_model(models: Sequence[Model], series: str | None) -> Model:
    """The model of a series, which need not be named if there is only one model."""
    if len(models) == 1 and (series is None or models[0].pooled):
        return models[0]
    by_series = {model.series: model for model in models}
    require_choice("series", series, by_series)
    return by_series[str(series)]


def _weights_in(content: Mapping[str, Any]) -> dict[str, Any]:
    weights = content["state_dict"].items()
    return {name.removeprefix(_WEIGHTS): each for name, each in weights if name.startswith(_WEIGHTS)}


def _entry(model: Model) -> dict[str, Any]:
    if not model.is_fitted:
        raise LoadsiftError("This model has not been fitted yet, so there is nothing to save.")
    weights = {name: tensor.cpu() for name, tensor in model.forecaster.state_dict().items()}
    return {"forecaster": weights, **format_3.knowledge(model)}


def _model(entry: Mapping[str, Any], trust: Iterable[str]) -> Model:
    require_trusted(entry["recipe"], trust)
    if "repair" in entry:  # a run that was resumed by a later release may hold entries of two formats
        model = Model(entry["recipe"])
        format_3.restore(model, entry)
        model.forecaster.load_state_dict(entry["forecaster"])
    else:
        model = migration.model_of(entry)
    if not model.is_fitted:
        raise LoadsiftError(
            "This checkpoint was saved before all its learners were fitted. Use the run's model.ckpt."
        )
    return model.eval()


@contextmanager
def _damage_named(source: object) -> Iterator[None]:
    try:
        yield
    except LoadsiftError:
        raise
    except Exception as error:  # a damaged file can fail in any way
        raise LoadsiftError(
            f"{source} is damaged, or is not a loadsift checkpoint. Copy it again, or train again."
        ) from error
