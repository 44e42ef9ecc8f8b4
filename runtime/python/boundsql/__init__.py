"""SQL with error bars: the usual answer, with bounds that hold however the data is cleaned."""

from ._core import version as __version__
from .cells import Cell, Count, Row
from .connection import Connection, connect
from .errors import Error
from .result import Result

__all__ = ["Cell", "Connection", "Count", "Error", "Result", "Row", "__version__", "connect"]
