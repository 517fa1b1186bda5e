"""Offer a `Settings` group as a node's parameters."""

import array
from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.settings import Setting, Settings, describe_unknown

Group = TypeVar("Group", bound=Settings)


class NodeParameters(Generic[Group]):
    """Declares a group on a node, logs it, and keeps `current` up to date.

    A bad value at the start raises InputError. One that is set later is refused with the reason.
    `on_change` gets each new group, and may refuse it by raising InputError. Settings that are not
    live are read-only, except while `set_read_only` has lifted that. `unused` gives the
    settings that have no effect in a group, with the reason; those that were changed get a warning.
    """

    def __init__(
        self,
        node: Node,
        group: type[Group],
        on_change: Callable[[Group], None] = lambda _: None,
        unused: Callable[[Group], Mapping[str, str]] = lambda _: {},
    ) -> None:
        self._unused = unused
        self._warnings: list[str] = []
        self._node = node
        self._on_change = on_change
        self._declared = group.declared()
        given = _overrides(node).items()
        self._given = {name: value for name, value in given if name in self._declared}
        self._following_preset = False
        self.current = group.from_values(self._given)
        values = self.current.as_values()
        for name, value in values.items():
            descriptor = _describe(self._declared[name])
            node.declare_parameter(name, value, descriptor, ignore_override=True)
        node.add_on_set_parameters_callback(self._change)
        node.get_logger().info(f"settings: {_listed(values)}")
        self._warn_of_unused()

    def set_read_only(self, read_only: bool) -> None:
        """Lock the settings that are not live, or free them while nothing is built on them."""
        for name, setting in self._declared.items():
            # rclpy's set_descriptor refuses to free a parameter, but this is the one in force.
            self._node.describe_parameter(name).read_only = read_only and not setting.live

    def check(self, parameters: list[Parameter]) -> SetParametersResult:
        """Tell whether the group would take these values, and change nothing."""
        return _outcome(lambda: self._with(self._own(parameters)))

    def _change(self, parameters: list[Parameter]) -> SetParametersResult:
        return _outcome(lambda: self._apply(self._own(parameters)))

    def _apply(self, changes: dict[str, Any]) -> None:
        if changes and not self._following_preset:
            changed = self._with(changes)
            self._on_change(changed)
            before, self.current = self.current.as_values(), changed
            self._given |= changes
            brought = {
                name: value
                for name, value in changed.as_values().items()
                if name not in changes and value != before[name]
            }
            self._show(brought)
            self._node.get_logger().info(f"changed: {_listed(changes | brought)}")
            self._warn_of_unused()

    def _warn_of_unused(self) -> None:
        values, preset = self.current.as_values(), getattr(self.current, "preset", "")
        warnings = [
            f"{name}={values[name]!r} has no effect {reason}"
            for name, reason in self._unused(self.current).items()
            if values[name] != self._declared[name].default_for(preset)
        ]
        for warning in warnings:
            if warning not in self._warnings:
                self._node.get_logger().warning(warning)
        self._warnings = warnings

    def _show(self, defaults: dict[str, Any]) -> None:
        """Put the defaults that a new preset has brought into the node's parameters."""
        self._following_preset = True
        try:
            self._node.set_parameters([Parameter(name, value=defaults[name]) for name in defaults])
        finally:
            self._following_preset = False

    def _own(self, parameters: list[Parameter]) -> dict[str, Any]:
        return {each.name: _plain(each) for each in parameters if each.name in self._declared}

    def _with(self, changes: dict[str, Any]) -> Group:
        return self.current.from_values(self._given | changes)


def report_unknown(node: Node) -> list[str]:
    """Log and return a line for each name that was given but not declared. Call it last."""
    known = list(node.get_parameters_by_prefix(""))
    lines = [describe_unknown(name, known) for name in _overrides(node) if name not in known]
    for line in lines:
        node.get_logger().warning(line)
    return lines


def _outcome(attempt: Callable[[], object]) -> SetParametersResult:
    try:
        attempt()
    except InputError as error:
        return SetParametersResult(successful=False, reason=str(error))
    return SetParametersResult(successful=True)


def _overrides(node: Node) -> dict[str, Any]:
    # rclpy has no public way to read what was given without declaring it, unchecked, first.
    given = node._parameter_overrides
    return {name: _plain(each) for name, each in given.items() if each.value is not None}


def _plain(parameter: Parameter) -> Any:
    value = parameter.value
    return value.tolist() if isinstance(value, array.array) else value


def _listed(values: dict[str, Any]) -> str:
    return " ".join(f"{name}={value!r}" for name, value in values.items())


def _describe(setting: Setting) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=setting.meaning + (f" [{setting.unit}]" if setting.unit else ""),
        additional_constraints=f"one of {', '.join(setting.choices)}" if setting.choices else "",
        read_only=not setting.live,
        dynamic_typing=True,  # else rclpy refuses 1 where 1.0 is meant; the group checks types
    )
    if setting.limits and isinstance(setting.default, int):
        low, high = map(int, setting.limits)
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]
    elif setting.limits:
        least, most = map(float, setting.limits)
        descriptor.floating_point_range = [FloatingPointRange(from_value=least, to_value=most)]
    return descriptor
