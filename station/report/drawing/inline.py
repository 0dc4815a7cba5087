"""Matplotlib's SVG file as a small element that can share a page with others."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from markupsafe import Markup

_GEOMETRY = ("d", "x", "y", "width", "height", "transform")
_FINER_THAN_VISIBLE = re.compile(r"(?<=\.\d)\d+")
_REFERENCE = re.compile(r"#(\w+)")
_ANCHOR = re.compile(r"text-anchor: \w+")


def inline_svg(document: str, prefix: str, label: str) -> Markup:
    """Its ids begin with `prefix`, its fonts are the page's, and `label` is read out in its place."""
    root = ElementTree.fromstring(document)
    ids: dict[str, str] = {}
    for element in root.iter():
        element.tag = _local(element.tag)
        element.attrib = {_local(name): value for name, value in element.items()}
        for name in {"href", "clip-path"} & element.attrib.keys():
            element.set(
                name,
                _REFERENCE.sub(
                    lambda match: "#" + ids.setdefault(match[1], f"{prefix}-{len(ids)}"), element.attrib[name]
                ),
            )
    _shrink(root, ids)
    root.attrib = {"viewBox": root.attrib["viewBox"], "class": "plot", "role": "img", "aria-label": label}
    return Markup(ElementTree.tostring(root, encoding="unicode"))


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _shrink(element: Element, ids: dict[str, str]) -> None:
    if (old := element.attrib.pop("id", "")) in ids:
        element.set("id", ids[old])
    for name in _GEOMETRY:
        if name in element.attrib:
            element.set(name, " ".join(_FINER_THAN_VISIBLE.sub("", element.attrib[name]).split()))
    if element.tag == "text":
        element.set("style", "".join(_ANCHOR.findall(element.get("style", ""))))
    else:
        element.text = None
    element.tail = None
    children: list[Element] = []
    for child in element:
        _shrink(child, ids)
        if child.tag == "g" and not child.attrib:
            children += child
        elif child.tag not in ("style", "metadata") and (len(child) or child.tag != "defs"):
            children.append(child)
    element[:] = children
    if element.tag == "g" and len(children) > 1 and all(child.tag == "use" for child in children):
        for marker in children:  # those of one series, which look alike
            element.set("style", marker.attrib.pop("style", ""))
