"""Which arguments one inclusion of a launch file was given.

Launch keeps all arguments in one table, and leaves there those that an include passes. The next
include would take them for its own.
"""

import inspect
from collections.abc import Iterable

from launch import LaunchContext, SomeSubstitutionsType
from launch.actions import IncludeLaunchDescription
from launch.substitutions import LaunchConfiguration
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions


class _Spent(str):
    """A value that was passed to an earlier include. To the parent it is the same text."""


def take_arguments(context: LaunchContext, names: Iterable[str]) -> dict[str, str]:
    """Return those of some arguments that were passed to this include, or that a parent has."""
    table, given = context.launch_configurations, {}
    own, *outer = _passed(context) or [{}]
    for name in filter(table.__contains__, names):
        if not isinstance(table[name], _Spent):
            given[name] = table[name]
            if name in own and not _forwards(context, name, own[name]):
                table[name] = _Spent(table[name])
        elif values := [
            passed[name]
            for passed in outer
            if name in passed and not _forwards(context, name, passed[name])
        ]:
            given[name] = _text(context, values[0])
    return given


def _passed(context: LaunchContext) -> list[dict[str, SomeSubstitutionsType]]:
    """Return the arguments of each include that is under way, the innermost first.

    Launch does not tell a file who included it, but it visits a description recursively. If
    none is found, every argument counts as given, which is launch's own rule.
    """
    includes, frame = [], inspect.currentframe()
    while frame:
        if frame.f_code.co_name == "visit_all_entities_and_collect_futures":
            includes.append(frame.f_locals.get("entity"))
        frame = frame.f_back
    return [
        {_text(context, name): value for name, value in include.launch_arguments}
        for include in includes
        if include and isinstance(include, IncludeLaunchDescription)
    ]


def _forwards(context: LaunchContext, name: str, value: SomeSubstitutionsType) -> bool:
    """Return whether a value is just the parent's own argument of that name."""
    first, *rest = normalize_to_list_of_substitutions(value) or [None]
    if rest or not isinstance(first, LaunchConfiguration):
        return False
    return _text(context, first.variable_name) == name


def _text(context: LaunchContext, value: SomeSubstitutionsType) -> str:
    return str(perform_substitutions(context, normalize_to_list_of_substitutions(value)))
