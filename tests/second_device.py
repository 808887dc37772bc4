"""A stand-in for a machine with GPUs: they compute on the CPU, but keep CUDA's rules.

Tensors of two devices do not mix, and NumPy cannot read one that is on a GPU. CUDA's own kernels, random
numbers and memory are not tested. `cuda:N` is played by `meta:N`, whose tensors here do hold values.
"""

import re
import sys
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
import pytorch_lightning as pl
import torch
from pytorch_lightning.accelerators import CPUAccelerator
from pytorch_lightning.strategies import SingleDeviceStrategy
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode, return_and_correct_aliasing
from torch.utils._pytree import tree_leaves, tree_map_only

from loadsift.learners.base import Learner
from loadsift.learners.robust import Robust
from loadsift.training import options, trainer

SECOND_GPU = {"accelerator": "cuda", "devices": [1]}
"""The Trainer's options that name DEVICE."""
DEVICE, CPU = torch.device("meta", 1), torch.device("cpu")
ON_THE_CPU = {"random_forest"}
"""scikit-learn grows its trees."""
_MATRIX_WORK = re.compile(r"(add|badd)?b?mm|_?linalg_.*|cholesky.*|_?cdist.*|convolution|gather")
_TRANSFERS = {"_to_copy", "copy_"}
_INDEXING = {"index", "index_put", "index_put_", "_index_put_impl_"}


class OnGpu(torch.Tensor):
    __torch_function__ = torch._C._disabled_torch_function_impl

    def __new__(cls, values, device):
        layout = {"strides": values.stride(), "storage_offset": values.storage_offset()}
        tensor = cls._make_wrapper_subclass(cls, values.shape, dtype=values.dtype, device=device, **layout)
        tensor.held = values
        return tensor

    @classmethod
    def __torch_dispatch__(cls, operation, types, args=(), kwargs=None):
        return _computed(operation, args, kwargs or {})[0]

    def __repr__(self):
        return f"{self.held} on {self.device}"

    def __format__(self, spec):
        return format(self.held, spec)

    def __deepcopy__(self, memo):
        copy = self.detach().clone()
        return torch.nn.Parameter(copy, self.requires_grad) if isinstance(self, torch.nn.Parameter) else copy

    def tolist(self):
        return self.held.tolist()


def _computed(operation, args, kwargs):
    """An operation's result, and the device that it is on."""
    name = operation.overloadpacket.__name__
    tensors = [each for each in tree_leaves((args, kwargs)) if isinstance(each, torch.Tensor)]
    held = [each for each in tensors if isinstance(each, OnGpu)]
    device = kwargs.get("device") or (held[0].device if held else CPU)
    if not held and device.type != DEVICE.type:
        return operation(*args, **kwargs), device
    # As under CUDA, a lone number may come from the CPU, and so may an index.
    operands = [args[0], *args[2:3]] if name in _INDEXING and isinstance(args[0], OnGpu) else tensors
    devices = {each.device for each in operands if isinstance(each, OnGpu) or each.dim()}
    if len(devices) > 1 and name not in _TRANSFERS:
        raise RuntimeError(f"Expected all tensors to be on the same device, but {name} has {devices}.")
    plain_args, plain_kwargs = tree_map_only(OnGpu, lambda each: each.held, (args, kwargs))
    result = operation(*plain_args, **plain_kwargs | ({"device": CPU} if "device" in kwargs else {}))
    if name == "copy_":
        return args[0], args[0].device
    if torch.Tag.inplace_view in operation.tags:
        return return_and_correct_aliasing(operation, args, kwargs, args[0]), device
    if device == CPU:
        return result, device
    changed = {id(each.held): each for each in held} if operation._schema.is_mutable else {}
    return tree_map_only(
        torch.Tensor, lambda each: changed[id(each)] if id(each) in changed else OnGpu(each, device), result
    ), device


class Work(TorchDispatchMode):
    """Runs every operation, and notes where each learner multiplied, factorised or took its samples."""

    def __init__(self):
        super().__init__()
        self.devices = {}

    def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
        result, device = _computed(operation, args, kwargs or {})
        name = operation.overloadpacket.__name__
        fetched = name == "_to_copy" and device == CPU and isinstance(args[0], OnGpu) and args[0].dim() > 1
        if fetched or _MATRIX_WORK.fullmatch(name):
            calls = list(_calls_of_learners())
            if calls and (not fetched or any(method.startswith("solve") for _, method in calls)):
                self.devices.setdefault(calls[0][0].label(), set()).add(device)
        return result

    def require_all_on_the_device(self, model):
        working = {each.label() for each in model.learners if not isinstance(each, Robust)} | set(
            self.devices
        )
        astray = [name for name in working - ON_THE_CPU if self.devices.get(name) != {DEVICE}]
        assert not astray, f"The learners worked on {self.devices}."


def _calls_of_learners():
    """The innermost first."""
    frame = sys._getframe()
    while frame := frame.f_back:
        if "self" in frame.f_code.co_varnames[:1] and isinstance(
            owner := frame.f_locals.get("self"), Learner
        ):
            yield owner, frame.f_code.co_name


class _FromLists(TorchFunctionMode):
    """torch makes a tensor from a list out of the dispatcher's sight, and it would hold no values."""

    def __torch_function__(self, function, types, args=(), kwargs=None):
        kwargs, name = kwargs or {}, getattr(function, "__name__", "")
        if name == "new_tensor":
            like = {"dtype": args[0].dtype, "device": args[0].device}
            function, name, args, kwargs = torch.tensor, "tensor", args[1:], like | kwargs
        if name in ("tensor", "as_tensor") and kwargs.get("device") and not torch.is_tensor(args[0]):
            return function(*args, **kwargs | {"device": CPU}).to(kwargs["device"])
        if name in ("__getitem__", "__setitem__") and isinstance(args[0], OnGpu):
            index = args[1] if isinstance(args[1], tuple) else (args[1],)
            index = [torch.as_tensor(each) if isinstance(each, list | np.ndarray) else each for each in index]
            args = (args[0], tuple(index), *args[2:])
        return function(*args, **kwargs)


class _Accelerator(CPUAccelerator):
    def setup_device(self, device):
        pass


def _trainer(accelerator, devices, strategy, **others):
    if accelerator == "cpu":
        return pl.Trainer(accelerator=accelerator, devices=devices, strategy=strategy, **others)
    device = torch.device(DEVICE.type, devices[0] if isinstance(devices, list) else 0)
    return pl.Trainer(strategy=SingleDeviceStrategy(device, _Accelerator()), **others)


@contextmanager
def second_device():
    """Within this, `accelerator="cuda"` is the stand-in. It gives the `Work` that is done."""
    real_device_of = options.device_of

    def device_of(*arguments):
        with patch("torch.cuda.is_available", lambda: True):
            device = real_device_of(*arguments)
        return torch.device(DEVICE.type, device.index or 0) if device.type == "cuda" else device

    def make_trainer(self, options, *others):
        with patch.object(trainer, "Trainer", _trainer):
            return real_trainer(self, options, *others)

    real_trainer = trainer.Trainers._trainer
    with (
        patch.object(options, "device_of", device_of),
        patch.object(trainer.Trainers, "_trainer", make_trainer),
        torch.autograd.set_multithreading_enabled(False),
        _FromLists(),
        Work() as work,
    ):
        yield work
