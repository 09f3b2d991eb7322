"""Fill in a template. Text is escaped, unless it came from here."""

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup


def _printed(value: object) -> object:
    if value is None:
        return ""
    return f"{value:.6g}" if isinstance(value, float) else value


_TEMPLATES = Environment(
    loader=PackageLoader("fusion_server.reports"),
    autoescape=True,
    undefined=StrictUndefined,
    finalize=_printed,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(template: str, **context: object) -> Markup:
    return Markup(_TEMPLATES.get_template(template).render(context))
