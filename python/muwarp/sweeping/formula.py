"""Arithmetic on named numbers, and commands with places for them."""
import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import cast

from .errors import BadInput, suggestion

OPERATIONS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
PLACE = re.compile(r"\{\{|\}\}|\{([^{}]*)\}")

Values = Mapping[str, float | str]


class Formula:
    def __init__(self, text: str) -> None:
        self.text = text
        self.names: set[str] = set()
        try:
            self._compute = self._compile(ast.parse(text.strip(), mode="eval").body)
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            raise BadInput(f"'{text}' is not a formula of names, numbers, + - * / ** and brackets") from error

    def _compile(self, node: ast.expr) -> Callable[[Values], float]:
        if isinstance(node, ast.Constant) and isinstance(node.value, (int, float)):
            number = node.value
            return lambda values: number
        if isinstance(node, (ast.Name, ast.Attribute)) and re.fullmatch(r"[\w.]+", name := ast.unparse(node)):
            self.names.add(name)
            return lambda values: cast(float, values[name])
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            operand = self._compile(node.operand)
            return lambda values: -operand(values)
        if isinstance(node, ast.BinOp) and type(node.op) in OPERATIONS:
            operation, left, right = OPERATIONS[type(node.op)], *map(self._compile, (node.left, node.right))
            return lambda values: operation(left(values), right(values))
        raise ValueError

    def require_numbers(self, values: Values) -> None:
        for name in sorted(self.names):
            if name not in values:
                raise BadInput(f"'{self.text}': nothing is named '{name}'{suggestion(name, values)}")
            if isinstance(values[name], str):
                raise BadInput(f"'{self.text}': '{name}' is not a number")

    def value(self, values: Values) -> float | None:
        """None if a name has no number, or the result is none."""
        if any(isinstance(values.get(name, ""), str) for name in self.names):
            return None
        try:
            return result if math.isfinite(result := self._compute(values)) else None
        except (ArithmeticError, ValueError):
            return None


def spelt(value: float | str) -> str:
    """As a flag takes it."""
    if isinstance(value, (str, int)):
        return str(value)
    # Fifteen figures drop the noise of a sum such as 0.1 + 0.2.
    return str(int(value)) if value.is_integer() else f"{value:.15g}"


def fill(template: str, values: Values, within: tuple[str, ...] = ()) -> str:
    """Replaces each {name} or {formula}. A text may have places of its own."""

    def replacement(place: re.Match[str]) -> str:
        if place[1] is None:
            return place[0][0]
        name = place[1].strip()
        if name in within:
            raise BadInput(f"'{name}' stands within itself")
        if name in values:
            return fill(spelt(values[name]), values, (*within, name))
        formula = Formula(name)
        formula.require_numbers(values)
        if (result := formula.value(values)) is None:
            raise BadInput(f"'{name}' has no finite value")
        return spelt(result)

    return PLACE.sub(replacement, template)
