"""Takes the links that workers can load out of a shared value, and puts them back on a worker.

Links lie deep within a call's frozen options. Pickle's persistent ids stand in for them there.
"""

import io
import pickle
from dataclasses import fields, is_dataclass
from functools import partial
from typing import Any

from ..space._links import Links


def loaders_in(value: Any) -> list[Any]:
    """Return the ``loader`` of each ``Links`` within the value that has one."""
    if isinstance(value, Links):
        return [] if value.loader is None else [value.loader]
    if is_dataclass(value) and not isinstance(value, type):
        value = [getattr(value, field.name) for field in fields(value)]
    elif isinstance(value, partial):
        value = [value.func, *value.args, *value.keywords.values()]
    elif is_dataclass(owner := getattr(value, "__self__", None)):
        value = [owner]
    if not isinstance(value, tuple | list):
        return []
    return [loader for part in value for loader in loaders_in(part)]


def pickle_without(value: Any, loaders: list[Any]) -> bytes:
    """Pickle the value, with the numbers of these loaders in place of their links."""
    import cloudpickle

    numbers = {id(loader): number for number, loader in enumerate(loaders)}

    class Pickler(cloudpickle.Pickler):
        def persistent_id(self, part: Any) -> int | None:
            return numbers.get(id(part.loader)) if isinstance(part, Links) else None

    file = io.BytesIO()
    Pickler(file).dump(value)
    return file.getvalue()


def unpickle_with(pickled: bytes, *loaded: Links) -> Any:
    """Return the value whole, given what its loaders gave."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, number: int) -> Links:
            return loaded[number]

    return Unpickler(io.BytesIO(pickled)).load()
