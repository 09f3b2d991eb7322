"""The classifier that a user trained, in the form that a heart monitor runs."""

from domain.ischemia_model import IschemiaModel, unpacked
from physio.published.classifiers import Classifier


def own_classifier(model: IschemiaModel | None) -> Classifier | None:
    """None if there is no model, or it is damaged."""
    arrays = model and unpacked(model)
    return Classifier(model.classifier, arrays) if model and arrays else None
