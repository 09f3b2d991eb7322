"""Bad input that a form can show beside the field that holds it."""

from collections.abc import Iterable

from domain.errors import InputError

Fault = tuple[str, str]  # a field's dotted path, and what is wrong with it


class FieldError(InputError):
    def __init__(self, *faults: Fault) -> None:
        self.fields = dict(faults)
        super().__init__(" ".join(self.fields.values()))


def refuse(faults: Iterable[Fault]) -> None:
    """Raise if there is any fault, with all of them."""
    if found := list(faults):
        raise FieldError(*found)
