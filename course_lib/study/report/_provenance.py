"""What a model is, for the record: its parameters, and the packages that it uses."""

from __future__ import annotations

import contextlib
import functools
import importlib.metadata
import inspect
import numbers
import sys
import types
from collections.abc import Iterator
from typing import Any

_RANDOMNESS = ("rng", "seed", "random_seed", "random_state")
_LONGEST = 60  # characters of a parameter's value


def parameters(model: Any) -> dict[str, Any]:
    """The model's defaults, and whatever `functools.partial` has set. A closure shows nothing."""
    given: dict[str, Any] = {}
    leading: tuple[Any, ...] = ()
    while _inside(model) is not None:
        given = getattr(model, "keywords", {}) | given
        leading = (*getattr(model, "args", ()), *leading)
        model = _inside(model)
    with contextlib.suppress(TypeError, ValueError):  # some built-in functions have no signature
        arguments = inspect.signature(model).parameters
        defaults = {name: x.default for name, x in arguments.items() if x.default is not x.empty}
        given = defaults | dict(zip(arguments, leading, strict=False)) | given
    return {name: _as_text(value) for name, value in given.items() if name not in _RANDOMNESS}


def _inside(model: Any) -> Any:
    """What `functools.partial` or `cl.seeded` has wrapped, or else None."""
    if hasattr(type(model), "seeds_global_generators"):
        return model.model
    return model.func if isinstance(model, functools.partial) else None


def _as_text(value: Any) -> Any:
    """A value as it was when the runs were made, short, and with no address in memory."""
    if isinstance(value, numbers.Number):
        return value
    if callable(value) or inspect.getattr_static(value, "__repr__") is object.__repr__:
        return getattr(value, "__name__", f"one {type(value).__name__}")
    text = " ".join(str(value).split())
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"


def packages(model: Any) -> dict[str, str]:
    """The version of each package that the model's code names, followed through the user's own."""
    versions = {}
    seen = {}
    waiting = [model]
    while waiting:
        thing = waiting.pop()
        if id(thing) in seen:
            continue
        seen[id(thing)] = thing
        module = getattr(inspect.getmodule(thing), "__name__", "")
        package = module.partition(".")[0]
        waiting += [_inside(thing), type(thing)]
        if package in sys.stdlib_module_names:
            continue
        if version(package):
            versions[package] = version(package)
        else:
            waiting += _named_in(thing)
    return dict(sorted(versions.items()))


@functools.cache
def version(package: str) -> str:
    """The version of an imported package, or "" if it has none, as the user's own files do not."""
    stated = getattr(sys.modules.get(package), "__version__", "")
    with contextlib.suppress(importlib.metadata.PackageNotFoundError, ValueError):
        stated = stated or importlib.metadata.version(package)
    return str(stated)


def _named_in(thing: Any) -> list[Any]:
    """What one of the user's functions, classes or modules refers to."""
    if isinstance(thing, types.FunctionType):
        visible = sys.modules | thing.__globals__  # the first, for an import within the function
        named = [visible.get(name) for name in _names(thing.__code__)]
        with contextlib.suppress(ValueError):  # a variable of the closure may have no value yet
            named += [cell.cell_contents for cell in thing.__closure__ or ()]
        return named
    parts = [*getattr(thing, "__dict__", {}).values(), *getattr(thing, "__bases__", ())]
    return [*parts, getattr(thing, "__func__", None), getattr(thing, "__self__", None)]


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in filter(inspect.iscode, code.co_consts):
        yield from _names(constant)
