"""MATLAB's arithmetic and indexing on matrices."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from chpd.case import InputError
from chpd.case.case import Array
from chpd.formats.limits import MAX_CELLS, MAX_MATLAB_NESTING, MAX_MATLAB_WORK

Value = Array | str | list[str]
_OPERATORS: list[dict[str, Any]] = [
    {"||": np.logical_or, "|": np.logical_or},
    {"&&": np.logical_and, "&": np.logical_and},
    {
        "==": np.equal,
        "~=": np.not_equal,
        "<": np.less,
        ">": np.greater,
        "<=": np.less_equal,
        ">=": np.greater_equal,
    },
    {":": None},
    {"+": np.add, "-": np.subtract},
    {"*": np.multiply, ".*": np.multiply, "/": np.divide, "./": np.divide},
]
_LEVELS = {sign: level for level, signs in enumerate(_OPERATORS) for sign in signs}
_CONSTANTS = {
    "pi": np.pi,
    "Inf": np.inf,
    "inf": np.inf,
    "NaN": np.nan,
    "nan": np.nan,
    "true": 1.0,
    "false": 0.0,
}
_FUNCTIONS: dict[str, Callable[[Array], Any]] = {
    **{
        name: getattr(np, name)
        for name in ("sqrt", "sin", "cos", "tan", "exp", "log", "log10", "abs", "isinf", "isnan")
    },
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
    "find": lambda mask: np.flatnonzero(mask.T)[:, None] + 1.0,
    "length": lambda matrix: max(matrix.shape),
}


class Token(NamedTuple):
    kind: str
    text: str
    line: int
    spaced: bool
    matrix: Array | None = None


class Unreadable(Exception):
    def __init__(self, reason: str, line: int = 0) -> None:
        super().__init__(reason)
        self.line = line


class Workspace:
    def __init__(self, name: str) -> None:
        self.name, self.output = name, ""
        self.values: dict[str, Value | Unreadable] = {}
        self.skipped: list[int] = []  # lines that assign nothing
        self._work = 0

    def assign(self, name: str, value: Value | Unreadable) -> None:
        self.spend(len(self.values))
        for field in [key for key in self.values if key.startswith(f"{name}.")]:
            del self.values[field]
        self.values[name] = value

    def get(self, name: str) -> Value | None:
        value = self.values.get(name, self.values.get(name.partition(".")[0]) if "." in name else None)
        if isinstance(value, Unreadable):
            raise value.with_traceback(None)
        return value if name in self.values else None

    def spend(self, numbers: float) -> None:
        self._work += int(min(numbers, MAX_MATLAB_WORK + 1))
        if numbers > MAX_CELLS or self._work > MAX_MATLAB_WORK:
            raise InputError(
                f"{self.name} computes too many numbers. Save it with savecase, and import that."
            )


class Expression:
    def __init__(self, tokens: list[Token], space: Workspace) -> None:
        self._tokens, self._space = [*tokens, *[Token("stop", "", 0, False)] * 2], space
        self._at = self._depth = 0
        self._in_matrix = False  # there a space parts two entries
        self._end = 0

    def whole(self) -> Value:
        try:
            value = self._binary(0)
        except InputError:
            raise
        except (ValueError, IndexError, TypeError, OverflowError):
            raise Unreadable("the sizes of its matrices do not fit") from None
        self._expect("")
        return value

    def matrix(self) -> Array:
        return _matrix(self.whole())

    def replaced(self, new: Array) -> Array:
        """For the left side of `name(rows, columns) = new`."""
        old = _matrix(self._space.get(self._take().text))
        self._space.spend(old.size)
        try:
            self._expect("(")
            places = self._places(old)
            self._expect("")
            if not new.size and len(places[0]) and len(places[1]):
                axis = 0 if len(places[1]) == old.shape[1] else 1
                return np.delete(old, places[axis], axis)
            extra = [
                max(0, int(place.max(initial=0)) + 1 - size)
                for place, size in zip(places, old.shape, strict=True)
            ]
            self._space.spend((old.shape[0] + extra[0]) * (old.shape[1] + extra[1]))
            result = np.pad(old, [(0, extra[0]), (0, extra[1])])
            shape = (len(places[0]), len(places[1]))
            result[np.ix_(*places)] = (
                new if new.size == 1 or new.shape == shape else new.squeeze().reshape(shape)
            )
        except InputError:
            raise
        except (ValueError, IndexError, TypeError, OverflowError):
            raise Unreadable("the sizes of its matrices do not fit") from None
        return result

    @property
    def _next(self) -> Token:
        return self._tokens[self._at]

    def _take(self) -> Token:
        token = self._next
        self._at += token.kind != "stop"
        return token

    def _expect(self, text: str) -> None:
        if (token := self._take()).text != text:
            raise Unreadable(f"'{token.text[:20].strip()}' is not expected there", token.line)

    def _binary(self, level: int) -> Value:
        left = self._unary()
        while (found := _LEVELS.get(sign := self._next.text, -1)) >= level and not self._starts_entry():
            self._take()
            right = _matrix(self._binary(found + 1))
            left = (
                self._range(_matrix(left), right) if sign == ":" else self._apply(sign, _matrix(left), right)
            )
        return left

    def _starts_entry(self) -> bool:
        signed = self._next.text in ("+", "-") and not self._tokens[self._at + 1].spaced
        return self._in_matrix and self._next.spaced and signed

    def _range(self, first: Array, last: Array) -> Array:
        step = np.ones((1, 1))
        if self._next.text == ":":
            self._take()
            step, last = last, _matrix(self._binary(_LEVELS[":"] + 1))
        count = max(0, int(np.floor((last - first) / step + 1e-9).item()) + 1)
        self._space.spend(count)
        return first + step * np.arange(count)

    def _apply(self, sign: str, left: Array, right: Array) -> Array:
        if (
            (sign == "*" and min(left.size, right.size) > 1)
            or (sign in ("/", "^") and right.size > 1)
            or (sign == "^" and left.size > 1)
        ):
            raise Unreadable("products of matrices are not worked out")
        self._space.spend(np.prod(np.broadcast_shapes(left.shape, right.shape), dtype=float))
        operator = np.power if "^" in sign else _OPERATORS[_LEVELS[sign]][sign]
        return operator(
            left if left.dtype == float else left * 1.0, right if right.dtype == float else right * 1.0
        )  # type: ignore[no-any-return]

    def _unary(self, exponent: bool = False) -> Value:
        self._depth += 1
        if self._depth > MAX_MATLAB_NESTING:
            raise InputError(
                f"{self._space.name} is nested too deeply in line {self._next.line}. Simplify it."
            )
        value: Value
        if (sign := self._next.text) in ("-", "+", "~"):
            self._take()
            inner = _matrix(self._unary(exponent))
            self._space.spend(inner.size)
            value = inner == 0 if sign == "~" else inner * (-1.0 if sign == "-" else 1.0)  # type: ignore[assignment]
        else:
            value = self._atom()
            while not exponent and (sign := self._next.text) in ("^", ".^", "'", ".'"):
                self._take()
                value = (
                    _matrix(value).T
                    if "'" in sign
                    else self._apply(sign, _matrix(value), _matrix(self._unary(True)))
                )
        self._depth -= 1
        return value

    def _atom(self) -> Value:
        token = self._take()
        if token.matrix is not None:
            return token.matrix
        if token.kind == "number":
            return np.array([[float(token.text.lower().replace("d", "e"))]])
        if token.kind == "text":
            return token.text[1:-1].replace("''", "'")
        if token.kind == "name":
            return self._named(token)
        if token.text == "(":
            (value,) = self._arguments()
            return _matrix(value)
        if token.text in ("[", "{"):
            return self._literal("]" if token.text == "[" else "}")
        raise Unreadable(f"'{token.text[:20].strip()}' is not expected there", token.line)

    def _named(self, token: Token) -> Value:
        value = self._space.get(token.text)
        called = self._next.text == "(" and not (self._in_matrix and self._next.spaced)
        if called:
            self._take()
        if value is not None:
            return _matrix(value)[np.ix_(*self._places(_matrix(value)))] if called else value
        if not called and (token.text in _CONSTANTS or token.text == "end"):
            return np.array([[_CONSTANTS.get(token.text, float(self._end))]])
        if called and token.text in (*_FUNCTIONS, "size", "zeros", "ones"):
            return self._call(token.text, [_matrix(argument) for argument in self._arguments()])
        raise Unreadable(f"'{token.text[:40]}' is not known", token.line)

    def _call(self, name: str, arguments: list[Array]) -> Array:
        if name == "size":
            shape = np.array([arguments[0].shape], dtype=float)
            return shape[:, [int(arguments[1].item()) - 1]] if arguments[1:] else shape
        if name in ("zeros", "ones"):
            sizes = [int(size) for argument in arguments for size in argument.flat[:3]]
            rows, columns = sizes if len(sizes) > 1 else sizes * 2
            self._space.spend(max(rows, 1) * max(columns, 1))
            return np.full((rows, columns), float(name == "ones"))
        (argument,) = arguments
        self._space.spend(argument.size)
        return np.array(_FUNCTIONS[name](argument * 1.0), ndmin=2)

    def _arguments(self, ends: tuple[int, ...] = ()) -> list[Value | None]:
        """Up to the closing bracket; None for a lone colon."""
        outer = self._in_matrix, self._end
        self._in_matrix = False
        found: list[Value | None] = []
        while True:
            self._end = ends[len(found)] if len(found) < len(ends) else self._end
            found.append(None if self._next.text == ":" and self._take() else self._binary(0))
            if self._next.text != ",":
                break
            self._take()
        self._expect(")")
        self._in_matrix, self._end = outer
        return found

    def _places(self, matrix: Array) -> list[np.ndarray]:
        """The rows and the columns, from 0."""
        arguments = self._arguments(matrix.shape if min(matrix.shape) > 1 else (matrix.size,) * 2)
        if len(arguments) == 1 and min(matrix.shape) == 1:
            arguments.insert(int(matrix.shape[1] == 1), None)
        places = []
        for argument, size in zip(arguments, matrix.shape, strict=True):
            index = np.arange(1.0, size + 1) if argument is None else _matrix(argument).ravel("F")
            if index.dtype != bool and not ((index >= 1) & (index <= MAX_CELLS) & (index % 1 == 0)).all():
                raise Unreadable("an index is not a whole number from 1")
            places.append(np.flatnonzero(index) if index.dtype == bool else index.astype(int) - 1)
        self._space.spend(len(places[0]) * len(places[1]))
        return places

    def _literal(self, closing: str) -> Value:
        outer, self._in_matrix = self._in_matrix, True
        rows: list[tuple[int, list[Value]]] = [(self._next.line, [])]
        while self._next.text != closing:
            if self._next.text not in (";", "\n", ","):
                rows[-1][1].append(self._binary(0))
            elif self._take().text != ",":
                rows.append((self._next.line, []))
        self._take()
        self._in_matrix = outer
        if closing == "}":
            return [entry if isinstance(entry, str) else "" for _, row in rows for entry in row]
        self._space.spend(sum(_matrix(entry).size for _, row in rows for entry in row))
        joined = [(line, np.hstack([_matrix(entry) for entry in row])) for line, row in rows if row]
        for line, row in joined:
            if row.shape[1] != joined[0][1].shape[1]:
                raise Unreadable(
                    f"a row has {row.shape[1]} numbers, and the first has {joined[0][1].shape[1]}", line
                )
        return np.vstack([row for _, row in joined]) if joined else np.zeros((0, 0))


def _matrix(value: Value | None) -> Array:
    if not isinstance(value, np.ndarray):
        raise Unreadable("a number is expected there")
    return value
