"""Compiling stops after so many errors: each hint takes a search, and nobody reads the thousandth."""

from ...diagnostics import AlineaError, Diagnostic

MAX_ERRORS = 200


def add_error(errors: list[Diagnostic], error: Diagnostic) -> None:
    errors.append(error)
    if len(errors) >= MAX_ERRORS:
        raise AlineaError(*errors)
