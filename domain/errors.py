"""The errors that are shown to a user as they stand."""


class InputError(ValueError):
    """A file, message or setting that cannot be used. The text names the cause."""


class Refusal(Exception):
    """A well-formed request that cannot be carried out. The text says why."""


class NotFound(Refusal):
    pass


class NotAllowed(Refusal):
    pass


class WrongPassword(Refusal):
    pass


class TooManyAttempts(Refusal):
    def __init__(self, reason: str, wait_s: int) -> None:
        super().__init__(reason)
        self.wait_s = wait_s


class Conflict(Refusal):
    """It does not fit the way things stand."""


class Unavailable(Refusal):
    """The ward, its database or the broker did not answer. Trying again may help."""


class NotDelivered(Refusal):
    """A message did not get through. The text quotes neither the address nor the message."""
