"""The one exception of the package."""


class Error(Exception):
    """A statement has failed.

    `kind` is "syntax", "unknown name", "invalid", "unsupported", "limit", "data", "file",
    "locked", "engine", "internal" or "interrupted". As text it also shows the place in the SQL.
    """

    def __init__(self, kind: str, message: str, description: str = "") -> None:
        super().__init__(kind, message, description)
        self.kind = kind
        self.message = message
        self._description = description

    def __str__(self) -> str:
        return self._description.removeprefix("Error: ").rstrip() or self.message
