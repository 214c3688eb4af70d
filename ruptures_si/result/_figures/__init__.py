"""The figures. They import matplotlib, so import them only on first use."""

try:
    import matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError("plots need matplotlib; install it, or ruptures-si's plot extra") from error
