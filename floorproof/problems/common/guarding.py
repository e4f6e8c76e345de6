"""Read-only views and cached properties, which keep a caller from changing an instance.

Each instance that a user holds has a *working copy*, which only the methods see. What is derived from the fields is
computed and kept there. The user's instance shows it read-only, or hands out a copy.
"""

import copy
from collections.abc import Callable
from typing import Any, Generic, NoReturn, TypeVar

import numpy as np

T = TypeVar("T")

WORKING_COPY = "_working_copy"  # the attribute that only a user's instance has


def _refuse_change(*_: object, **__: object) -> NoReturn:
    raise TypeError("an instance cannot be changed. Use its replace(...), or change a copy of this value")


class _FrozenDict(dict[object, object]):
    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse_change

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """A copy is an ordinary dict."""
        return dict, (dict(self),)


class _FrozenList(list[object]):
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse_change
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse_change

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return list, (list(self),)


def frozen(value: Any) -> Any:
    """Return the value with every array, dict and list in it read-only."""
    if isinstance(value, np.ndarray):
        # Unlike a plain view, one through a read-only buffer cannot be made writable again.
        return np.lib.stride_tricks.as_strided(value, writeable=False)
    if isinstance(value, dict):
        return _FrozenDict({key: frozen(entry) for key, entry in value.items()})
    if isinstance(value, list):
        return _FrozenList(map(frozen, value))
    if isinstance(value, tuple):
        rebuild = getattr(value, "_make", tuple)  # a named tuple stays one
        return rebuild(map(frozen, value))
    return value


class derived(Generic[T]):
    """A cached property of an instance. On the user's instance it is read-only."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self.compute = compute
        self.name = compute.__name__
        self.__doc__ = compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        if WORKING_COPY in vars(instance):
            return self._for_user(instance, getattr(vars(instance)[WORKING_COPY], self.name))
        value = vars(instance)[self.name] = self.compute(instance)
        return value

    def _for_user(self, instance: object, value: T) -> T:
        shown = vars(instance)[self.name] = frozen(value)
        return shown


class handed_out(derived[T]):
    """A public cached property. Each time a user asks, the answer is a copy that is theirs to change."""

    def _for_user(self, instance: object, value: Any) -> Any:
        return value.copy() if isinstance(value, np.ndarray) else copy.deepcopy(value)
