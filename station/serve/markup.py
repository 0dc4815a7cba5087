"""Filling the page's templates. Whatever is not marked as markup is escaped."""

import re
from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader
from markupsafe import Markup

from station.report.templating import templates

# Users' text has its < escaped, so this matches only in our own tags.
_STYLED_TAG = re.compile(r'(<\w[^<>]*?) style="')


def render(template: str, **values: object) -> Markup:
    """The page allows no inline style, so those of the drawings are left for its script to apply."""
    text = _STYLED_TAG.sub(r'\1 data-style="', _environment().get_template(template).render(values))
    return Markup(text.encode(errors="replace").decode())  # a folder's name need not be valid Unicode


@cache
def _environment() -> Environment:
    report = templates()
    assert report.loader
    return report.overlay(
        loader=ChoiceLoader([PackageLoader("station.serve"), report.loader]), auto_reload=False
    )
