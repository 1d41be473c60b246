"""YAML read as its writer meant it, or refused.

PyYAML takes 1e-3 for text, 010 for 8 and No for False, and lets the second of two equal keys
replace the first.
"""

import re
from typing import Any

import yaml

from ._sources import BuildError

_NUMBER = re.compile(r"[-+]?(\d+(_\d+)*\.?[\d_]*|\.\d[\d_]*)([eE][-+]?\d+)?", re.ASCII)


class Unquoted(str):
    """Text that may stand for a number or a truth value. `comment` follows it on its line."""

    comment = ""

    def meaning(self) -> object:
        text = self.replace("\N{MINUS SIGN}", "-")
        if _NUMBER.fullmatch(text):
            return float(text) if set(text) & set(".eE") else int(text)
        if text == "None":
            return None
        if text in ("inf", "-inf"):
            return float(text)
        tag = yaml.resolver.Resolver().resolve(yaml.ScalarNode, text, (True, False))
        if tag.endswith(("bool", "int", "float")) and ":" not in text:  # 1:30 would be 90
            return yaml.safe_load(text)
        return str(self)


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers = {
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith(("null", "merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(
                    problem=f"{key.value} is given twice", problem_mark=key.start_mark
                )
            seen.add(str(key.value))
        return node

    def construct_text(self, node: Any) -> str:
        if node.style:
            return str(node.value)
        text = Unquoted(self.construct_scalar(node))
        rest = node.end_mark.buffer[node.end_mark.pointer :].partition("\n")[0].rstrip("\0")
        text.comment = rest if rest.lstrip().startswith("#") else ""
        return text


_Loader.add_constructor("tag:yaml.org,2002:str", _Loader.construct_text)


def parse(text: str, place: str) -> Any:
    """Every scalar is text or None; :func:`values` gives the numbers among them."""
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        problem = " ".join(filter(None, [error.context, error.problem]))
        message = f"{place}{line}: {problem}."
        if "mapping values" in problem:
            message += " Put text that holds a colon in 'single quotes'."
        raise BuildError(message) from None
    except (yaml.YAMLError, ValueError) as error:
        raise BuildError(f"{place} is not YAML: {error}") from None


def values(parsed: Any) -> Any:
    if isinstance(parsed, dict):
        return {values(key): values(entry) for key, entry in parsed.items()}
    if isinstance(parsed, list):
        return [values(entry) for entry in parsed]
    return parsed.meaning() if isinstance(parsed, Unquoted) else parsed
