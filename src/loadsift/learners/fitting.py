"""The surroundings of one fit: its device, the options of its trainer, and the record of what happened."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from loadsift.errors import LoadsiftError

if TYPE_CHECKING:  # so that a wrong option is refused before torch is loaded
    import torch
    from pytorch_lightning import LightningDataModule, LightningModule

    from loadsift.part import Stage

UNFINISHED = "unfinished"
"""The subfolder of a run that holds what resuming it needs."""
_DEFAULTS = {"accelerator": "auto", "devices": 1, "strategy": "auto", "max_epochs": None}


@dataclass(frozen=True)
class Fitting:
    trainer: Mapping[str, Any] = field(default_factory=dict)
    """Options of Lightning's Trainer."""
    seed: int = 0
    folder: Path | None = None
    """The run's folder, where networks log their losses and save their progress."""
    progress: bool = False
    refit: bool = False
    """Keep the settings that the last fit chose (by search or early stopping), and only learn again."""
    stages: "list[Stage]" = field(default_factory=list)
    _networks: Counter[Path | None] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        options = {**_DEFAULTS, **self.trainer}
        for name, allowed in (("accelerator", ("auto", "cpu", "cuda")), ("strategy", ("auto", "ddp"))):
            if options[name] not in allowed:
                raise LoadsiftError(
                    f"trainer.{name} cannot be {options[name]!r}. Choose from: {', '.join(allowed)}."
                )
        for name, value in (("devices", options["devices"]), ("max_epochs", options["max_epochs"])):
            if (type(value) is not int or value < 1) and (name, value) != ("max_epochs", None):
                raise LoadsiftError(f"trainer.{name} must be a whole number above zero, but is {value!r}.")
        if added := {name: value for name, value in options.items() if name not in _DEFAULTS}:
            from loadsift.learners.trainer import check_added

            check_added(added)

    @property
    def device(self) -> "torch.device":
        import torch

        accelerator = self.trainer.get("accelerator", "auto")
        if accelerator == "cuda" and not torch.cuda.is_available():
            raise LoadsiftError(
                "trainer.accelerator=cuda, but torch finds no GPU. Use trainer.accelerator=cpu."
            )
        return torch.device("cuda" if accelerator != "cpu" and torch.cuda.is_available() else "cpu")

    def train(
        self, network: "LightningModule", data: "LightningDataModule", epochs: int, validate: bool
    ) -> None:
        """Run Lightning's trainer, from where an interrupted run of this folder stopped."""
        from loadsift.learners.trainer import train

        name = f"{self._networks[self.folder]}_{type(network).__name__.lower()}"
        self._networks[self.folder] += 1
        options = {**_DEFAULTS, **self.trainer, "accelerator": self.device.type, "max_epochs": epochs}
        options["limit_val_batches"] = options.get("limit_val_batches") if validate else 0
        train(network, data, options, self.folder and self.folder / UNFINISHED / name, self.progress)
