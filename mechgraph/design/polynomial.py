"""Read a polynomial in x and y as people type it. No part of the text is ever evaluated as code."""

import re
from fractions import Fraction
from math import isqrt, pi
from typing import Any

import sympy as sp

from mechgraph.model import values
from mechgraph.model.errors import MechanismError

MAX_DEGREE = 10
MAX_LENGTH = 2_000
MAX_NESTING = 40
_MAX_BITS = 20_000

RING, X, Y = sp.ring("x, y", sp.QQ)
Polynomial = Any  # an element of RING

_PLAIN = str.maketrans("−–·×⋅∙÷[]{}XY", "--****/()()xy")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_FRACTIONS = {"½": "(1/2)", "⅓": "(1/3)", "⅔": "(2/3)", "¼": "(1/4)", "¾": "(3/4)"}
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|sqrt|pi|\*\*|==|\S")


def parse(text: str) -> Polynomial:
    """Return the polynomial that `text` is, or that its two sides differ by.

    >>> parse("x² + 2xy = 1/2")
    x**2 + 2*x*y - 1/2
    """
    if len(values.text(text, "The polynomial")) > MAX_LENGTH:
        raise MechanismError(f"The polynomial is longer than {MAX_LENGTH:,} characters.")
    plain = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda m: f"^({m[0].translate(_RAISED)})", text)
    plain = plain.translate(_PLAIN).translate(str.maketrans(_FRACTIONS))
    reader = _Reader(
        [{"**": "^", "==": "=", "√": "sqrt", "π": "pi"}.get(t, t) for t in _TOKEN.findall(plain)]
    )
    f = reader.sum()
    if reader.took("="):
        f -= reader.sum()
    if reader.next:
        raise reader.unexpected()
    return f


def degree(f: Polynomial) -> int:
    return max(map(sum, f.monoms()), default=0)


class _Reader:
    def __init__(self, tokens: list[str]) -> None:
        self.tokens, self.at, self.depth = [*tokens, ""], 0, 0

    @property
    def next(self) -> str:
        return self.tokens[self.at]

    def took(self, *options: str) -> str:
        token = self.next if self.next in options else ""
        self.at += bool(token)
        return token

    def unexpected(self) -> MechanismError:
        if self.next.isalpha() and self.next not in ("x", "y"):
            return MechanismError(f"The polynomial holds {self.next!r}; its variables are x and y.")
        after = f" after {''.join(self.tokens[: self.at])[-20:]!r}" if self.at else ""
        what = f"Unexpected {self.next!r}" if self.next else "Something is missing"
        hint = " Write decimals with a point." * (self.next == ",")
        return MechanismError(f"{what} in the polynomial{after}.{hint}")

    def sum(self) -> Polynomial:
        total = self.product()
        while sign := self.took("+", "-"):
            total += self.product() * (-1 if sign == "-" else 1)
        return total

    def product(self) -> Polynomial:
        total = self.power()
        while True:
            if self.took("/"):
                total *= 1 / self.constant(self.power(), "divides by", nonzero=True)
            elif self.took("*") or self.next in ("x", "y", "(", "sqrt", "pi"):
                factor = self.power()
                _check(degree(total) + degree(factor), _bits(total) + _bits(factor))
                total *= factor
            else:
                return total

    def power(self) -> Polynomial:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise MechanismError(f"The polynomial nests deeper than {MAX_NESTING} levels.")
        if sign := self.took("+", "-"):
            value = self.power() * (-1 if sign == "-" else 1)
        else:
            value = self.atom()
        if not sign and self.took("^"):
            exponent = self.constant(self.power(), "raises to the power")
            if exponent.denominator != 1 or (exponent < 0 and (degree(value) or not value)):
                raise MechanismError(f"A polynomial cannot hold the power {exponent}.")
            n = int(exponent)
            _check(degree(value) * n, _bits(value) * abs(n))
            value = RING.one if n == 0 else value**n if n > 0 else RING(value.LC**n)
        self.depth -= 1
        return value

    def atom(self) -> Polynomial:
        if name := self.took("x", "y", "pi"):
            return {"x": X, "y": Y, "pi": RING(sp.QQ(*pi.as_integer_ratio()))}[name]
        if self.took("("):
            inner = self.sum()
            if not self.took(")"):
                raise self.unexpected()
            return inner
        if self.took("sqrt"):
            if self.next == "sqrt":
                raise self.unexpected()
            if (square := self.constant(self.atom(), "takes the root of")) < 0:
                raise MechanismError(f"The polynomial holds the square root of {square}.")
            top, bottom = int(square.numerator), int(square.denominator)
            return RING(sp.QQ(isqrt(top * bottom * 10**100), bottom * 10**50))
        if not re.match(r"\.?[0-9]", self.next):
            raise self.unexpected()
        _check(0, 4 * abs(int(self.next.lower().partition("e")[2] or 0)))
        self.at += 1
        return RING(sp.QQ(*Fraction(self.tokens[self.at - 1]).as_integer_ratio()))

    def constant(self, value: Polynomial, role: str, nonzero: bool = False) -> Any:
        if degree(value) or (nonzero and not value):
            raise MechanismError(f"That is no polynomial: it {role} {str(value)[:40]}.")
        return value.LC


def _bits(f: Polynomial) -> int:
    return max((int(c.numerator * c.denominator).bit_length() for c in f.values()), default=1)


def _check(order: int, bits: int) -> None:
    if order > MAX_DEGREE:
        shown = order if order < 10**6 else "over a million"
        raise MechanismError(f"The polynomial has degree {shown}; the limit is {MAX_DEGREE}.")
    if bits > _MAX_BITS:
        raise MechanismError("A number in the polynomial is too large or too small.")
