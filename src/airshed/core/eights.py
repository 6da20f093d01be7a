"""Eight species at a time, inside kernels.

A row of species is short, so the compiler's own vector loops spend a third of their time on
set-up and on the remainder. Instead:

    for s in range(0, len(row), EIGHT):
        put(result, s, max(2.0 * take(row, s), 0.0))

Arithmetic, `min`, `max` and comparisons work lane by lane. Choose with `np.where`.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.datamodel import models
from numba.extending import intrinsic, overload, register_jitable, register_model

EIGHT = 8
_INT = ir.IntType(32)
_instruction: Any = intrinsic


@register_jitable
def eights(count: int) -> int:
    """Rounded up to a multiple of eight."""
    return EIGHT * -(-count // EIGHT)


class _Eight(types.Type):
    def __init__(self, of: types.Type) -> None:
        self.of = of
        self.vector = ir.VectorType(
            ir.IntType(1) if of == types.boolean else ir.DoubleType(), EIGHT
        )
        super().__init__(name=f"Eight({of})")


@register_model(_Eight)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, eight: _Eight) -> None:
        super().__init__(manager, eight, eight.vector)


_NUMBERS, _TRUTHS = _Eight(types.float64), _Eight(types.boolean)


def spread(builder: Any, value: Any) -> Any:
    """The code for a value in each of eight lanes."""
    one = builder.insert_element(ir.VectorType(value.type, EIGHT)(None), value, _INT(0))
    return builder.shuffle_vector(one, one, ir.VectorType(_INT, EIGHT)(None))


def _as(context: Any, builder: Any, value: Any, given: Any, wanted: _Eight) -> Any:
    return (
        value
        if given == wanted
        else spread(builder, context.cast(builder, value, given, wanted.of))
    )


def _place(context: Any, builder: Any, kind: Any, row: Any, start: Any) -> tuple[Any, Any, Any]:
    """The address of eight values, whether all are within the row, and which of them are."""
    array = context.make_array(kind)(context, builder, row)
    vector = ir.VectorType(context.get_data_type(kind.dtype), EIGHT)
    address = builder.bitcast(builder.gep(array.data, [start]), vector.as_pointer())
    left = builder.sub(builder.extract_value(array.shape, 0), start)
    lanes = ir.VectorType(left.type, EIGHT)(list(range(EIGHT)))
    within = builder.icmp_signed("<", lanes, spread(builder, left))
    return address, builder.icmp_signed(">=", left, left.type(EIGHT)), within


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [one.type for one in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _take(typing: Any, row: Any, start: Any) -> Any:
    """`take(row, start)`, from contiguous float64. Past the row's end it gives zeros."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, whole, within = _place(context, builder, row, *arguments)
        result, zeros = cgutils.alloca_once(builder, _NUMBERS.vector), _NUMBERS.vector(None)
        with builder.if_else(whole, likely=True) as (then, otherwise):
            with then:
                builder.store(builder.load(address, align=8), result)
            with otherwise:
                name = "llvm.masked.load.v8f64.p0"
                builder.store(
                    call(builder, name, zeros.type, address, _INT(8), within, zeros), result
                )
        return builder.load(result)

    return (
        (_NUMBERS(row, types.intp), build)
        if (row.layout, row.dtype) == ("C", _NUMBERS.of)
        else None
    )


def _put(typing: Any, row: Any, start: Any, values: Any) -> Any:
    """`put(row, start, values)`, into contiguous float64 or float32, as far as the row goes."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, whole, within = _place(context, builder, row, *arguments[:2])
        value = builder.fptrunc(
            arguments[2], ir.VectorType(context.get_data_type(row.dtype), EIGHT)
        )
        with builder.if_else(whole, likely=True) as (then, otherwise):
            with then:
                builder.store(value, address, align=4)
            with otherwise:
                name = f"llvm.masked.store.v8f{row.dtype.bitwidth}.p0"
                call(builder, name, ir.VoidType(), value, address, _INT(4), within)
        return context.get_dummy_value()

    return (types.void(row, types.intp, _NUMBERS), build) if row.layout == "C" else None


def _fetch(typing: Any, row: Any, start: Any) -> Any:
    """`fetch(row, start)`: start bringing eight values from memory. Any start is safe."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(_place(context, builder, row, *arguments)[0], cgutils.voidptr_t)
        call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _INT(0), _INT(2), _INT(1))
        return context.get_dummy_value()

    return types.void(row, types.intp), build


take, put, fetch = map(_instruction, (_take, _put, _fetch))


def _define(function: Any, given: _Eight, result: _Eight, make: Callable[..., Any]) -> None:
    """Let a function of two values take eights, or an eight and a plain value."""

    def lanewise(typing: Any, left: Any, right: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pairs = zip(arguments, signature.args, strict=True)
            return make(builder, *(_as(context, builder, *pair, given) for pair in pairs))

        return result(left, right), build

    code = _instruction(lanewise)

    def choose(left: Any, right: Any) -> Any:
        def apply(left: Any, right: Any) -> Any:
            return code(left, right)

        return apply if given in (left, right) else None

    overload(function)(choose)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=("contract",))


for _function, _name in (
    (operator.add, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    _define(_function, _NUMBERS, _NUMBERS, _arithmetic(_name))
_define(operator.lt, _NUMBERS, _TRUTHS, lambda code, a, b: code.fcmp_ordered("<", a, b))
_define(operator.gt, _NUMBERS, _TRUTHS, lambda code, a, b: code.fcmp_ordered(">", a, b))
_define(min, _NUMBERS, _NUMBERS, lambda code, a, b: code.select(code.fcmp_ordered("<", b, a), b, a))
_define(max, _NUMBERS, _NUMBERS, lambda code, a, b: code.select(code.fcmp_ordered(">", b, a), b, a))
_define(operator.and_, _TRUTHS, _TRUTHS, lambda code, a, b: code.and_(a, b))
_define(operator.or_, _TRUTHS, _TRUTHS, lambda code, a, b: code.or_(a, b))


def _select(typing: Any, condition: Any, a: Any, b: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments[1:], signature.args[1:], strict=True)
        return builder.select(arguments[0], *(_as(context, builder, *p, _NUMBERS) for p in pairs))

    return _NUMBERS(condition, a, b), build


_selected = _instruction(_select)


@overload(np.where)
def _where(condition: Any, x: Any, y: Any) -> Any:
    def where(condition: Any, x: Any, y: Any) -> Any:
        return _selected(condition, x, y)

    return where if condition == _TRUTHS else None
