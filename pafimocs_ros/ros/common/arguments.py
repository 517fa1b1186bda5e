"""Make a later parameter beat an earlier one, whatever their types."""

import sys

_SOURCES = ("--params-file", "-p", "--param")


def later_parameters(args: list[str] | None = None) -> list[str]:
    """Return what follows the first parameter file, for a node's `cli_args`.

    rcl replaces a value only with one of the same type, so `1` in a file would silently beat a
    later `0.5`, and `""` a later list. A node's own arguments are read apart, and win.
    """
    words = iter(sys.argv if args is None else args)
    later: list[str] = []
    for_ros = past_first_file = False
    for word in words:
        if word in ("--ros-args", "--"):
            for_ros = word == "--ros-args"
        elif for_ros and word in _SOURCES:
            source = [word, next(words, "")]
            if past_first_file:
                later += source
            past_first_file |= word == "--params-file"
    return ["--ros-args", *later]
