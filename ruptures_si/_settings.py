"""scikit-learn's protocol for settings, and their printed form, both read from `__init__`."""

import inspect
from typing import Any, TypeVar

import numpy as np
from ruptures.base import BaseEstimator

_Self = TypeVar("_Self", bound="Settings")
_MOST_LISTED = 6  # numbers; a longer array is shown by its shape


class Settings(BaseEstimator):
    """An estimator that keeps each argument of `__init__` under its own name."""

    _ALWAYS_SHOWN: tuple[str, ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__ = _defaults(type(self)) | state  # a stored object may lack newer settings

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the settings by name, as in scikit-learn.

        Parameters
        ----------
        deep : bool, default True
            Add those of an estimator that has ``get_params``, as ``estimator__jump``.

        Returns
        -------
        dict
        """
        own = {name: getattr(self, name) for name in _defaults(type(self))}
        return own | {
            f"{name}__{inner}": value
            for name, part in own.items()
            if deep and hasattr(part, "get_params")
            for inner, value in part.get_params().items()
        }

    def set_params(self: _Self, **params: Any) -> _Self:
        """Check and change some settings, as in scikit-learn.

        Parameters
        ----------
        **params
            Any of the names that `get_params` returns.

        Returns
        -------
        self
        """
        own = self.get_params(deep=False)
        nested: dict[str, dict[str, Any]] = {}
        for key, value in params.items():
            name, _, inner = key.partition("__")
            if name not in own:
                raise ValueError(
                    f"{type(self).__name__} has no setting {name!r}; it has {', '.join(own)}"
                )
            if inner:
                nested.setdefault(name, {})[inner] = value
            else:
                own[name] = value
        checked = type(self)(**own).get_params(deep=False)
        for name, values in nested.items():
            if not hasattr(checked[name], "set_params"):
                raise ValueError(
                    f"{name}={_shown(checked[name])} has no set_params, so its "
                    f"{' and '.join(values)} cannot be set; pass a new one as {name}=..."
                )
            checked[name].set_params(**values)
        for name, value in checked.items():
            setattr(self, name, value)
        return self

    def __sklearn_tags__(self) -> Any:
        """Only scikit-learn calls this, from version 1.6 on, so it is installed."""
        from sklearn.utils import Tags, TargetTags

        return Tags(estimator_type=None, target_tags=TargetTags(required=False))

    def __sklearn_is_fitted__(self) -> bool:
        return getattr(self, "_signal", None) is not None

    def __repr__(self) -> str:
        usual = _defaults(type(self))
        settings = {name: _shown(value) for name, value in self.get_params(deep=False).items()}
        return _call(
            type(self).__name__,
            {
                name: text
                for name, text in settings.items()
                if name in self._ALWAYS_SHOWN or text != _shown(usual[name])
            },
        )


def _defaults(kind: type) -> dict[str, Any]:
    return {
        name: None if one.default is one.empty else one.default
        for name, one in inspect.signature(kind).parameters.items()
        if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)
    }


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple) or hasattr(value, "__array__"):
        array = np.asarray(value, dtype=object if isinstance(value, list | tuple) else None)
        if array.size > _MOST_LISTED:
            return f"<array of shape {array.shape}>"
        return repr(value if isinstance(value, list | tuple) else array.tolist())
    if type(value).__repr__ is not object.__repr__:
        return repr(value)
    name = type(value).__name__  # ruptures' objects print only their address
    if not isinstance(value, BaseEstimator):
        return f"{name}()"
    cost = getattr(value, "cost", None)
    known = vars(value) | {"kernel": getattr(value, "kernel_name", None)}
    is_built_in = type(cost).__module__.startswith("ruptures.")
    known |= {"model": getattr(cost, "model", None)} if is_built_in else {"custom_cost": cost}
    settings = {key: known[key] for key in _defaults(type(value)) if known.get(key) is not None}
    package = "ruptures." * type(value).__module__.startswith("ruptures.")
    return _call(package + name, {key: _shown(one) for key, one in settings.items()})


def _call(name: str, settings: dict[str, str]) -> str:
    return f"{name}({', '.join(f'{key}={text}' for key, text in settings.items())})"
