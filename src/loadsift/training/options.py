"""The Trainer's options that can be checked before torch is loaded, and the device that they name."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from loadsift.errors import LoadsiftError, require_choice

if TYPE_CHECKING:
    import torch

ACCELERATORS = ("auto", "cpu", "gpu", "cuda", "mps", "tpu", "xla")


def check(options: Mapping[str, Any]) -> None:
    require_choice("trainer.accelerator", options.get("accelerator", "auto"), ACCELERATORS)
    devices, epochs = options.get("devices", 1), options.get("max_epochs")
    if devices in (0, "0") or (
        isinstance(devices, str) and devices != "auto" and devices.strip("-0123456789, ")
    ):
        raise LoadsiftError(
            f"trainer.devices must be a whole number above zero, a list or auto, but is {devices!r}."
        )
    if epochs not in (None, -1) and (type(epochs) is not int or epochs < 1):
        raise LoadsiftError(f"trainer.max_epochs must be a whole number above zero, but is {epochs!r}.")


def device_of(accelerator: str, devices: Any = None) -> "torch.device":
    """Where learners are solved and forecast. That needs float64, so it is a CUDA device or else the CPU.

    Where `devices` lists GPUs, as [1] or "1," does, it is the first of them.
    """
    import torch

    require_choice("trainer.accelerator", accelerator, ACCELERATORS)
    if accelerator in ("auto", "gpu", "cuda") and torch.cuda.is_available():
        listed = devices.split(",") if isinstance(devices, str) and "," in devices else devices
        return (
            torch.device("cuda", int(listed[0])) if isinstance(listed, list | tuple) else torch.device("cuda")
        )
    if accelerator == "cuda" or (accelerator == "gpu" and not torch.backends.mps.is_available()):
        raise LoadsiftError(
            f"trainer.accelerator={accelerator}, but torch finds no GPU. Use trainer.accelerator=cpu."
        )
    return torch.device("cpu")
