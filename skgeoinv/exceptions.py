"""The errors and warnings of skgeoinv."""

__all__ = [
    "DataWarning",
    "FileFormatError",
    "ParameterChoiceWarning",
    "ProblemTooLargeError",
    "QuadratureWarning",
]


class ProblemTooLargeError(MemoryError, ValueError):
    """The problem cannot fit in memory. Raised before anything large is allocated."""


class FileFormatError(ValueError):
    """A file is damaged, ambiguous, or not of the expected kind."""


class DataWarning(UserWarning):
    """The input is usable, but something about it weakens the result."""


class ParameterChoiceWarning(UserWarning):
    """An automatically chosen parameter should not be trusted as it stands."""


class QuadratureWarning(UserWarning):
    """A quadrature rule is not exact for the degrees it has to integrate."""
