"""Failures that have an HTTP status of their own."""

from sparqlk.errors import DatabaseError, Error, RefusedError, TooLongError, UnwritableError


class StatusError(Error):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(status, message)
        self.status = status
        self.message = message

    def __str__(self) -> str:
        return self.message


def status_of(error: Error) -> int:
    if isinstance(error, StatusError):
        return error.status
    statuses = {RefusedError: 403, TooLongError: 413, UnwritableError: 406, DatabaseError: 503}
    return statuses.get(type(error), 400)


def unavailable(error: OSError) -> StatusError:
    """The machine refused something: a file descriptor, room, or a permission."""
    return StatusError(503, f"the server cannot do this now: {error}")
