"""What all public objects share: versioned pickles and values computed on first use."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

PICKLE_FORMAT = 1

_T = TypeVar("_T")
_kinds: dict[str, type["Storable"]] = {}  # the package's own storable classes, by name

# `_old_pickles` fills these. The first makes an object from the state of a class that is gone, by
# that class's name. The second brings an older state of one of today's classes up to date.
FORMER_CLASSES: dict[str, Callable[..., Any]] = {}
FORMER_STATES: dict[type["Storable"], Callable[..., tuple[Any, ...]]] = {}


class Storable:
    """An object that pickles as a format version, its class's name and its constructor's arguments.

    A pickle thus holds no cached values, and does not depend on the module in which a class lives.
    """

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith("brauerx."):
            _kinds[cls.__name__] = cls

    def _state(self) -> tuple[Any, ...]:
        """The arguments from which `_from_state` makes the object again."""
        raise NotImplementedError

    @classmethod
    def _from_state(cls, *state: Any) -> "Storable":
        return cls(*state)

    def __reduce__(self) -> tuple[Any, ...]:
        name = type(self).__name__
        kind = name if _kinds.get(name) is type(self) else type(self)  # a user's subclass
        return restore, (PICKLE_FORMAT, kind, self._state())


class Value(Storable):
    """An object that equals another of its class if both were made from the same arguments."""

    def __eq__(self, other: object) -> bool:
        return self._state() == other._state() if isinstance(other, type(self)) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._state())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self._state()))})"


def rebuilt(value: Storable, changed: Callable[[Any], Any]) -> Storable:
    """An object of the same class, made from changed(x) for each argument x that made `value`."""
    return value._from_state(*map(changed, value._state()))  # noqa: SLF001


def restore(version: int, kind: str | type[Storable], state: tuple[Any, ...]) -> Any:
    """The object that `Storable.__reduce__` stored. Unpickling calls this."""
    if version != PICKLE_FORMAT:
        raise ValueError(
            f"this pickle has format {version} and this brauerx reads format {PICKLE_FORMAT}; "
            "upgrade brauerx"
        )
    if kind in FORMER_CLASSES:
        return FORMER_CLASSES[str(kind)](*state)
    if isinstance(kind, str) and kind not in _kinds:
        raise ValueError(
            f"this pickle holds a {kind}, which a later brauerx wrote; upgrade brauerx"
        )
    cls = _kinds[kind] if isinstance(kind, str) else kind
    for base, updated in FORMER_STATES.items():
        if issubclass(cls, base):
            state = updated(*state)
    return cls._from_state(*state)


restore.__module__ = "brauerx._objects"  # where every pickle looks for it; see `_old_pickles`


class lazy(Generic[_T]):
    """A read-only cached property.

    functools.cached_property can be assigned to and, in Python 3.11, holds a lock across all
    instances that a forked child would inherit taken.
    """

    def __init__(self, compute: Callable[[Any], _T]) -> None:
        self._compute = compute
        self._name = compute.__name__
        self.__doc__ = compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> _T:
        if instance is None:
            return self  # type: ignore[return-value]
        cache: dict[str, _T] = instance.__dict__
        if self._name not in cache:
            cache[self._name] = self._compute(instance)
        return cache[self._name]

    def __set__(self, instance: object, value: object) -> None:
        raise AttributeError(f"{self._name} is read-only")
