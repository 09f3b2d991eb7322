"""The names that each field of a site's `methods` may take."""

from identity.methods import METHODS as PAIRING
from physio.settings import METHODS as HEART

METHODS: dict[str, tuple[str, ...]] = HEART | {"pairing": tuple(PAIRING)}
