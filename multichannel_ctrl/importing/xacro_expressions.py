"""Evaluates xacro's ``${...}`` as arithmetic on plain data. No text of a file reaches ``eval``."""

import ast
import builtins
import math
import operator
from collections.abc import Callable
from typing import Any

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.importing.source import shown

REMEDY = "if you trust the file, run xacro on it yourself and import the result"

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Is: operator.is_,
    ast.IsNot: operator.is_not,
    ast.In: lambda item, items: item in items,
    ast.NotIn: lambda item, items: item not in items,
}
_BUILTINS = "abs all any bool dict float int len list max min range round sorted str sum tuple zip"
_FUNCTIONS = [getattr(builtins, name) for name in _BUILTINS.split()]
_FUNCTIONS += [value for name, value in vars(math).items() if not name.startswith("_")]
_XACRO_FUNCTIONS = {"arg", "dotify", "error", "fatal", "message", "tokenize", "warning"}
_METHODS = {
    str: {"endswith", "join", "lower", "replace", "split", "startswith", "strip", "upper"},
    list: {"append", "index", "pop"},
    dict: {"get", "items", "keys", "values"},
}


def evaluate(text: str, symbols: Any, load_yaml: Callable[[str], Any]) -> Any:
    """Return an expression's value, with xacro's table of symbols.

    Raises:
        InputError: It is more than arithmetic, comparisons, look-ups and calls of known functions.
    """

    def refusal(node: ast.AST) -> InputError:
        return InputError(f"{shown(ast.unparse(node))} is not plain arithmetic; {REMEDY}")

    def function(node: ast.expr) -> Any:
        """Only here is a function ever looked up, and it is called at once."""
        name = ast.unparse(node)
        if name in ("load_yaml", "xacro.load_yaml"):
            return load_yaml
        if name.startswith("xacro.") and name.partition(".")[2] in _XACRO_FUNCTIONS:
            return symbols["xacro"][name.partition(".")[2]]
        if name in ("abs", "range", "sorted"):  # xacro hides these, or wraps them.
            return getattr(builtins, name)
        if isinstance(node, ast.Attribute):
            owner = value(node.value)
            for kind, methods in _METHODS.items():
                if isinstance(owner, kind) and node.attr in methods:
                    return getattr(kind, node.attr).__get__(owner)
            return value(ast.Attribute(ast.Constant(owner), node.attr))
        return value(node)

    def value(node: ast.AST | None) -> Any:
        result = unchecked(node)
        if callable(result) and not any(result is known for known in _FUNCTIONS):
            raise InputError(f"{shown(text)} uses a function that is not arithmetic; {REMEDY}")
        return result

    def unchecked(node: ast.AST | None) -> Any:
        match node:
            case None:
                return None
            case ast.Constant():
                return node.value
            case ast.Name(id=name):
                if name not in symbols:
                    raise InputError(f"the name {shown(name)} is not defined")
                return symbols[name]
            case ast.Attribute() if isinstance(owner := value(node.value), dict):
                return owner[node.attr]
            case ast.Subscript():
                return value(node.value)[value(node.slice)]
            case ast.Slice():
                return slice(value(node.lower), value(node.upper), value(node.step))
            case ast.List() | ast.Tuple():
                return (list if isinstance(node, ast.List) else tuple)(map(value, node.elts))
            case ast.Dict():
                return dict(zip(map(value, node.keys), map(value, node.values), strict=True))
            case ast.IfExp():
                return value(node.body if value(node.test) else node.orelse)
            case ast.UnaryOp() if type(node.op) in _OPERATORS:
                return _OPERATORS[type(node.op)](value(node.operand))
            case ast.BinOp() if type(node.op) in _OPERATORS:
                return _OPERATORS[type(node.op)](value(node.left), value(node.right))
            case ast.BoolOp():
                for part in node.values:
                    if bool(result := value(part)) == isinstance(node.op, ast.Or):
                        break
                return result
            case ast.Compare():
                sides = [value(node.left), *map(value, node.comparators)]
                tests = zip(node.ops, sides, sides[1:], strict=False)
                return all(_OPERATORS[type(test)](left, right) for test, left, right in tests)
            case ast.Call():
                named = {str(one.arg): value(one.value) for one in node.keywords}
                return function(node.func)(*map(value, node.args), **named)
        raise refusal(node)

    return value(ast.parse(text.strip(), mode="eval").body)
