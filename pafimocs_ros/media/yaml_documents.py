"""Parse YAML at a bounded cost, with every value left as text."""

from typing import Any

import yaml

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.limits import MAX_SETTINGS_BYTES, MAX_YAML_DEPTH, MAX_YAML_VALUES


class _Loader(yaml.BaseLoader):
    """Counts an alias as all that it stands for, and refuses a name that is given twice."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = self._values = self._characters = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        is_alias = self.check_event(yaml.AliasEvent)
        self._depth += 1
        self._check(self._depth)
        node: Any = super().compose_node(parent, index)
        if is_alias and node.end_mark is None:
            raise InputError("an alias stands for something that contains it")
        self._count(node, self._depth, inside=is_alias)
        self._depth -= 1
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        names = set()
        for name in (name for name, _ in node.value if isinstance(name, yaml.ScalarNode)):
            if name.value in names:
                problem = f"{name.value} is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=name.start_mark)
            names.add(name.value)
        return super().construct_mapping(node, deep)

    def _count(self, node: yaml.Node, depth: int, inside: bool) -> None:
        is_text = isinstance(node, yaml.ScalarNode)
        self._values += 1
        self._characters += len(node.value) if is_text else 0
        self._check(depth)
        for entry in node.value if inside and not is_text else ():
            for inner in entry if isinstance(entry, tuple) else [entry]:
                self._count(inner, depth + 1, inside)

    def _check(self, depth: int) -> None:
        if depth > MAX_YAML_DEPTH:
            raise InputError(f"it is nested more than {MAX_YAML_DEPTH} levels deep")
        if self._values > MAX_YAML_VALUES or self._characters > MAX_SETTINGS_BYTES:
            raise InputError(
                f"with its aliases written out, it holds more than {MAX_YAML_VALUES} names and "
                f"values, or more than {MAX_SETTINGS_BYTES} characters"
            )


def load_yaml(text: str) -> Any:
    """Raises `InputError` beyond the limits, and `yaml.YAMLError` for what is not YAML."""
    return yaml.load(text, _Loader)
