"""What a function's compiled code says. Unlike its source, that is always there and never stale."""

import bisect
import dis
import re
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any, NamedTuple

# These depend on how the lines are broken, or on which imports stand in the same file or cell.
_WITHOUT_MEANING = {"NOP", "EXTENDED_ARG", "PUSH_NULL", "PRECALL", "RESUME", "NOT_TAKEN"}
_SAME_AS = {"LOAD_METHOD": "LOAD_ATTR", "LOAD_NAME": "LOAD_GLOBAL"}


class CodeStep(NamedTuple):
    """A CodeStep is one instruction, in a form that does not depend on the rest of the file."""

    operation: str
    argument: Any  # a name, a constant, or the index of the step that it jumps to
    line: int


class NameUse(NamedTuple):
    """A NameUse is a place where a function reads a global or a value of its closure."""

    name: str
    value: Any
    attributes: tuple[str, ...]  # ("random", "rand") for np.random.rand
    has_no_arguments: bool  # it is called at once, with empty brackets
    line: int


def _instructions(code: CodeType) -> list[dis.Instruction]:
    instructions = []
    for instruction in dis.get_instructions(code):
        # From 3.13 on, Python joins two instructions of one line, as in STORE_FAST_LOAD_FAST.
        operations = re.split(r"(?<=FAST)_(?=LOAD|STORE)|(?<=BORROW)_(?=LOAD)", instruction.opname)
        if len(operations) > 1:
            for operation, name in zip(operations, instruction.argval, strict=True):
                instructions.append(instruction._replace(opname=operation, argval=name))
        elif instruction.opname not in _WITHOUT_MEANING:
            instructions.append(instruction)
    return instructions


def steps_of(code: CodeType) -> list[CodeStep]:
    """Return the steps of this code, without those of the functions inside it."""
    instructions = _instructions(code)
    offsets = [instruction.offset for instruction in instructions]
    steps = []
    line = code.co_firstlineno
    for instruction in instructions:
        argument = instruction.argval
        if instruction.opcode in dis.hasconst:
            argument = code.co_consts[instruction.arg or 0]
        elif instruction.opcode in dis.hasjrel:
            argument = bisect.bisect_left(offsets, argument)
        elif isinstance(argument, tuple):  # a formatter and a flag
            argument = instruction.argrepr
        elif callable(argument):
            argument = instruction.arg
        if instruction.positions and instruction.positions.lineno:
            line = instruction.positions.lineno
        steps.append(CodeStep(_SAME_AS.get(instruction.opname, instruction.opname), argument, line))
    return steps


def nested_codes(code: CodeType) -> Iterator[CodeType]:
    """Yield this code, and that of all functions, classes and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_codes(constant)


def all_steps(function: FunctionType) -> list[CodeStep]:
    """Return the steps of the function, and then those of the functions inside it."""
    return [step for code in nested_codes(function.__code__) for step in steps_of(code)]


def _constant_text(constant: Any) -> str:
    if isinstance(constant, CodeType):
        return code_text(constant)
    if isinstance(constant, frozenset):  # its order differs between processes
        return repr(sorted(map(repr, constant)))
    return repr(constant)


def code_text(code: CodeType) -> str:
    """Return a text that is equal for two codes of one Python version that do the same."""
    offsets = [instruction.offset for instruction in _instructions(code)]
    handlers = []
    for entry in getattr(dis.Bytecode(code), "exception_entries", ()):
        places = (entry.start, entry.end, entry.target)
        handlers.append([bisect.bisect_left(offsets, place) for place in places])
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    steps = [(step.operation, _constant_text(step.argument)) for step in steps_of(code)]
    return repr([code.co_argcount, arguments, steps, handlers])


def closure_values(function: FunctionType) -> dict[str, Any]:
    """Return the values of the function's closure by name."""
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            values[name] = cell.cell_contents
        except ValueError:  # the name has no value yet
            continue
    return values


def name_uses(function: FunctionType) -> list[NameUse]:
    """Return each place where the function reads a global or a value of its closure."""
    scopes = {"LOAD_GLOBAL": function.__globals__, "LOAD_DEREF": closure_values(function)}
    steps = all_steps(function)
    uses = []
    for index, step in enumerate(steps):
        scope = scopes.get(step.operation)
        if scope is None or step.argument not in scope:
            continue
        after = index + 1
        while steps[after].operation == "LOAD_ATTR":
            after += 1
        use = NameUse(
            name=step.argument,
            value=scope[step.argument],
            attributes=tuple(each.argument for each in steps[index + 1 : after]),
            has_no_arguments=(steps[after].operation, steps[after].argument) == ("CALL", 0),
            line=step.line,
        )
        uses.append(use)
    return uses
