"""The solver's process: it answers each line of JSON with another. It is run as a script, and imports only z3."""

import faulthandler
import json
import sys
from fractions import Fraction
from typing import Any

DIGITS = 40  # significant ones
MOST_MEGABYTES = 1000


def _value(number: Any) -> dict[str, Any]:
    import z3

    if not z3.is_algebraic_value(number):
        return {"value": number.as_string(), "polynomial": []}
    places = DIGITS  # z3 counts them from the decimal point, and an irrational number is not zero
    while abs(Fraction(text := number.approx(places).as_string())) * 10**places < 10**DIGITS:
        places *= 2
    return {"value": text, "polynomial": [term.as_string() for term in number.poly()]}


def answer(script: str, count: int, steps: int) -> dict[str, Any]:
    import z3

    # A new context, so that no answer depends on the questions before it.
    solver = z3.Tactic("qfnra-nlsat", context := z3.Context()).solver()
    solver.set("rlimit", steps)
    solver.from_string(script)
    if (verdict := str(solver.check())) != "sat":
        return {"verdict": verdict}
    values = [solver.model().eval(z3.Real(f"p{k}", context), model_completion=True) for k in range(count)]
    return {"verdict": verdict, "point": [_value(value) for value in values]}


def serve() -> None:
    import z3

    z3.set_param("memory_max_size", MOST_MEGABYTES)
    print(json.dumps(z3.get_version_string()), flush=True)
    for line in sys.stdin:
        script, count, seconds, steps = json.loads(line)
        # z3 can overrun its own timeout within one long multiplication. This ends the process regardless.
        faulthandler.dump_traceback_later(seconds, exit=True)
        reply = json.dumps(answer(script, count, steps))
        faulthandler.cancel_dump_traceback_later()
        print(reply, flush=True)


if __name__ == "__main__":
    serve()
