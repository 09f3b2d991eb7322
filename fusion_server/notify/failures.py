"""The ways in which sending fails that call for something other than the usual retry."""

from domain.errors import NotDelivered

TIMEOUT_S = 8.0


class NobodyToTell(Exception):
    """Trying again would not help."""


class PhoneGone(NotDelivered):
    """The push service no longer knows this phone, and never will again."""


class RateLimited(NotDelivered):
    """The service is well, and would take any one message a little later."""
