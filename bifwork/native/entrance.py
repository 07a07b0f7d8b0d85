"""The way into a kernel from Python: machine code that unpacks the arguments, through Python's stable C interface.

In Python, that would take ten times as long as a step of continuation.
"""

import ctypes
from collections.abc import Iterator
from typing import Any

import numpy as np

ENTRANCE = "bifwork_entrance"  # takes the tuple of arguments; gives the results, or False if it is for other types
BODY = "bifwork_body"  # `int64 BODY(int64 *words, int64 *results)`; gives the number of results, or -1
CLASSES = "bifwork_classes"  # the addresses of `classes_in` the arguments, filled in when the code is loaded
FAILED = True  # what the entrance gives after the body's -1
_CONTIGUOUS_WITH_FORMAT = 0x3C
_PYTHON = {
    "PyObject_Type": "ptr (ptr)",
    "Py_DecRef": "void (ptr)",
    "PyTuple_Size": "i64 (ptr)",
    "PyTuple_GetItem": "ptr (ptr, i64)",
    "PyFloat_AsDouble": "double (ptr)",
    "PyLong_AsLongLong": "i64 (ptr)",
    "PyBool_FromLong": "ptr (i64)",
    "PyObject_GetBuffer": "i32 (ptr, ptr, i32)",
    "PyBuffer_Release": "void (ptr)",
    "PyErr_Occurred": "ptr ()",
    "PyErr_Clear": "void ()",
    "PyEval_SaveThread": "ptr ()",
    "PyEval_RestoreThread": "void (ptr)",
    "Py_BuildValue": "ptr (ptr, ...)",
}
# Each `take` writes the words of one value, and says whether it was of the expected type.
_TAKERS = f"""
%Buffer = type {{ptr, ptr, i64, i64, i32, i32, ptr, ptr, ptr, ptr, ptr}}
@formats = private constant [5 x i8] c"LLLL\\00"
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)
declare i64 @{BODY}(ptr, ptr)

define internal i1 @take.tuple(ptr %value, ptr %words, i64 %length, i64 %number) {{
  %class = call ptr @PyObject_Type(ptr %value)
  call void @Py_DecRef(ptr %class)
  %entry = getelementptr ptr, ptr @{CLASSES}, i64 %number
  %expected = load volatile ptr, ptr %entry
  %same = icmp eq ptr %class, %expected
  br i1 %same, label %measure, label %refuse
measure:
  %size = call i64 @PyTuple_Size(ptr %value)
  %fits = icmp eq i64 %size, %length
  ret i1 %fits
refuse:
  ret i1 false
}}

define internal i1 @take.number(ptr %value, ptr %words, i1 %real) {{
  br i1 %real, label %float, label %integer
float:
  %x = call double @PyFloat_AsDouble(ptr %value)
  store double %x, ptr %words
  br label %done
integer:
  %k = call i64 @PyLong_AsLongLong(ptr %value)
  store i64 %k, ptr %words
  br label %done
done:
  %error = call ptr @PyErr_Occurred()
  %fits = icmp eq ptr %error, null
  ret i1 %fits
}}

define internal i1 @take.array(ptr %value, ptr %words, i32 %axes, i64 %bytes, i8 %letter) noinline {{
  %view = alloca %Buffer
  %status = call i32 @PyObject_GetBuffer(ptr %value, ptr %view, i32 {_CONTIGUOUS_WITH_FORMAT})
  %opened = icmp eq i32 %status, 0
  br i1 %opened, label %check, label %refuse
check:
  %buffer = load %Buffer, ptr %view
  %own.bytes = extractvalue %Buffer %buffer, 3
  %own.axes = extractvalue %Buffer %buffer, 5
  %format = extractvalue %Buffer %buffer, 6
  %own.letter = load i8, ptr %format
  %a = icmp eq i64 %own.bytes, %bytes
  %b = icmp eq i32 %own.axes, %axes
  %c = icmp eq i8 %own.letter, %letter
  %ab = and i1 %a, %b
  %fits = and i1 %ab, %c
  br i1 %fits, label %write, label %release
write:
  %data = extractvalue %Buffer %buffer, 0
  store ptr %data, ptr %words
  %shape = extractvalue %Buffer %buffer, 7
  %rest = getelementptr i64, ptr %words, i64 1
  %count = zext i32 %axes to i64
  %size = mul i64 %count, 8
  call void @llvm.memcpy.p0.p0.i64(ptr %rest, ptr %shape, i64 %size, i1 false)
  br label %release
release:
  call void @PyBuffer_Release(ptr %view)
  ret i1 %fits
refuse:
  ret i1 false
}}
"""
_CALL = f"""
  %results = alloca [4 x i64]
  %thread = call ptr @PyEval_SaveThread()
  %count = call i64 @{BODY}(ptr %words, ptr %results)
  call void @PyEval_RestoreThread(ptr %thread)
  %stopped = icmp slt i64 %count, 0
  br i1 %stopped, label %failed, label %answered
failed:
  %true = call ptr @PyBool_FromLong(i64 {int(FAILED)})
  ret ptr %true
answered:
  %unused = sub i64 4, %count
  %format = getelementptr i8, ptr @formats, i64 %unused
  %all = load [4 x i64], ptr %results
  {" ".join(f"%r{k} = extractvalue [4 x i64] %all, {k}" for k in range(4))}
  %answer = call ptr (ptr, ...) @Py_BuildValue(ptr %format, i64 %r0, i64 %r1, i64 %r2, i64 %r3)
  ret ptr %answer
unfit:
  call void @PyErr_Clear()
  %false = call ptr @PyBool_FromLong(i64 0)
  ret ptr %false
}}
"""


def python_functions() -> dict[str, int]:
    """The addresses that an entrance calls."""
    return {key: ctypes.cast(getattr(ctypes.pythonapi, key), ctypes.c_void_p).value or 0 for key in _PYTHON}


def classes_in(value: Any) -> Iterator[type]:
    """Those of a tuple and of the tuples within it, in the order in which the entrance meets them."""
    if isinstance(value, tuple):
        yield type(value)
        for part in value:
            yield from classes_in(part)


def entrance_text(arguments: tuple[Any, ...]) -> str:
    """LLVM text for arguments like these. A number becomes a word, and an array its address and its shape."""
    lines: list[str] = []
    words = tuples = 0

    def take(value: Any, register: str) -> None:
        nonlocal words, tuples
        if isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                raise TypeError("a kernel takes contiguous arrays only")
            kind, size = "array", 1 + value.ndim
            expected = f"i32 {value.ndim}, i64 {value.itemsize}, i8 {ord(value.data.format[0])}"
        elif isinstance(value, tuple):
            kind, size, expected = "tuple", 0, f"i64 {len(value)}, i64 {tuples}"
            tuples += 1
            # The body reads fields by name, and the text is part of the cache's key.
            lines.append(f"; {type(value).__name__}{getattr(value, '_fields', '')}")
        else:
            kind, size, expected = "number", 1, f"i1 {int(isinstance(value, float))}"
        lines.append(f"%{register}.at = getelementptr i64, ptr %words, i64 {words}")
        lines.append(f"%{register}.fits = call i1 @take.{kind}(ptr %{register}, ptr %{register}.at, {expected})")
        lines.append(f"br i1 %{register}.fits, label %{register}.taken, label %unfit\n{register}.taken:")
        words += size
        for index, part in enumerate(value if kind == "tuple" else ()):
            lines.append(f"%{register}.{index} = call ptr @PyTuple_GetItem(ptr %{register}, i64 {index})")
            take(part, f"{register}.{index}")

    take(arguments, "arguments")
    declared = [f"declare {kinds.replace(' ', f' @{key}', 1)}" for key, kinds in _PYTHON.items()]
    # Unoptimised, since the body takes its words for constants, and the writing of them could be lost.
    head = f"define ptr @{ENTRANCE}(ptr %arguments) noinline optnone {{\n%words = alloca i64, i64 {words + 1}"
    table = f"@{CLASSES} = externally_initialized global [{tuples} x ptr] zeroinitializer"
    return "\n".join([*declared, table, _TAKERS, head, *lines, _CALL])
