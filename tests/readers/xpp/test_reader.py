import math
import pickle
import re

import pytest

import bifwork
from bifwork import InputError

FORMULAS = {
    "2^3^2": 64,
    "2**3": 8,
    "-2^2": -4,
    "2*3>4": 0,
    "-1<2": -1,
    "3>2^2": 1,
    "3>2>1": 0,
    "1|0+2": 3,
    "1&2*3": 3,
    "1|1&0": 1,
    "-2&0.5": 1,
    "not(0)*3": 3,
    "not(2)>3": 1,
    "2*if(-1)then(2)else(3)^2": 8,
    "log(10)-ln(10)+log10(1000)": 3,
    "heav(0)+sign(0)": 1,
    "mod(-1,3)": 2,
    "mod(6,3)": 0,
    "mod(5,-3)": 2,
    "mod(-5,-3)": -5,
    "flr(-1.5)": -2,
    "flr(3)": 3,
    "max(1,2)-min(3,abs(-4))": -1,
    **{f"atan2({y},{x})": math.atan2(y, x) for y in (-2, 0, 1) for x in (-3, -1, 0, 1)},
}


def with_parameters(formula):
    """Each number as a parameter, so that nothing is folded as it is read."""
    numbers = dict.fromkeys(re.findall(r"(?<!\w)[0-9.]+", formula))
    names = {text: f"c{index}" for index, text in enumerate(numbers)}
    body = re.sub(r"(?<!\w)[0-9.]+", lambda found: names[found[0]], formula)
    return "".join(f"par {word}={text}\n" for text, word in names.items()) + f"x'={body}\n"


@pytest.mark.parametrize(("formula", "expected"), FORMULAS.items())
def test_formulas(ode, value, formula, expected):
    for model in ode(f"x'={formula}"), ode(with_parameters(formula)):
        assert value(model, model.equations["x"]) == pytest.approx(expected)


def test_those_values_are_xppauts(xppaut):
    lines = [f"x{index}(t+1)={formula}\n" for index, formula in enumerate(FORMULAS)]
    assert xppaut("".join(lines) + "@ total=1\n")[1, 1:] == pytest.approx(list(FORMULAS.values()))


def test_declarations(ode, value):
    model = ode(
        '" a note\n% another\nparam A=3 b = 4, c\nnumber n=2 # why\np = 3\n!q=2*a\nF(u, x)=u-X+P\n'
        "dV/dT=f(b,q)+\\\n N\nw'=-v\nV(0)=7\ni W=.5\naux P.E.=v*t\nd\nz'=1"
    )
    assert (model.states, model.time, model.warnings) == (("V", "w"), "continuous", ())
    assert (model.parameters, model.initial) == ({"A": 3, "b": 4, "c": 0, "n": 2}, {"V": 7, "w": 0.5})
    assert value(model.updated({"a": 5}), model.equations["V"]) == 4 - 10 + 3 + 2
    assert "P.E. = V*t" in repr(model)
    assert pickle.loads(pickle.dumps(model)) == bifwork.Model(**model.to_dict()) == model


def test_arrays_and_sums(ode):
    model = ode("u[1..2]'=u[j+1]*[j*2]\n%[3..4]\nu[j]'=-u[j-1]\nu[j](0)=[j]\n%\ns'=sum(1,2)of(i'*shift(u1,i'))")
    assert model.equations == {"u1": "2*u2", "u2": "4*u3", "u3": "-u2", "u4": "-u3", "s": "u2 + 2*u3"}
    assert list(model.initial.values()) == [0, 0, 3, 4, 0]


@pytest.mark.parametrize("text", ["x(t+1)=x/2+2", "x'=x/2+2\n@ total=9, METH=Disc"])
def test_maps(ode, text):
    assert [point.state for point in bifwork.equilibria(ode(text))] == [{"x": pytest.approx(4)}]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(ode, encoding, end):
    assert ode(f"# é{end}par\tα=2{end}x'=α−x{end}".encode(encoding)).equations == {"x": "α - x"}


def test_a_legacy_code_page_is_harmless_in_comments(ode):
    assert ode("# µA/cm²\n\" é\nx'=-x # °C\ndone\nRössler".encode("cp1252")).equations == {"x": "-x"}
    with pytest.raises(InputError, match="line 2: .*UTF-8"):
        ode("x'=-x\npar µ=1".encode("cp1252"))


def test_options_ignore_case(ode):
    model = ode("par Mu=1\nX'=mu-x^2")
    (fold,) = bifwork.diagram(model, {"MU": (-1, 1)}, domain={"x": (-2, 2)}).points
    assert fold.parameters == {"Mu": pytest.approx(0, abs=1e-9)}
    with pytest.raises(InputError, match="'Mu' is given twice"):
        model.updated({"mu": 1, "MU": 2})


def test_frozen_time(ode, folder):
    model = ode("on=heav(t-10)\nx'=3*on-x", t=20)
    for found in bifwork.equilibria(model), bifwork.equilibria(folder / "m.ode", parameters={"T": 20}):
        assert found[0].state == {"x": 3}
        assert "frozen" in found.warnings[0]
    assert "frozen" in bifwork.simulate(model, 1).warnings[0]


def test_time_outside_the_equations_is_aux(ode):
    assert ode("s=sin(t)\nx'=-x\naux y=2*s").to_dict()["aux"] == {"s": "sin(t)", "y": "2*sin(t)"}


# Each is the first step of a map, with the states before it and after it.
QUIRKS = {
    "x'=2-x\naux y=x\naux y=2*x": ([0], [2]),
    "par a[1...2]=5\nx[1....2]'=a[j]+[j]": ([0, 0], [6, 7]),
    "par a=3\n2b=a+1\nx'=2B+2": ([0], [6]),
    "par g.Na=3,g_Na=10,k_-1=5,1e=4\nx'=g.Na+g_Na+k_-1\ny'=1e+2": ([0, 0], [18, 6]),
    "x'=x\npar x(0)=7,a=2\ny'=a+x(0)": ([0, 0], [0, 9]),
    "par a=3 % mV, or b=4\nx'=a+b": ([0], [7]),
    "par a=3 ; (mV) [ms]\nx'=a": ([0], [3]),
    "x[1..2](0)=a*[j]+1\ninit x1=9\nx[1..2]'=x[j]\npar a=2": ([3, 5], [3, 5]),
    "par a=2\n!b=2*a\nf(u)=u^2\nx[1..2](0)=b+f([j])+t\nx[1..2]'=0": ([5, 8], [0, 0]),
    "x[1..3]'=0\ninit x1=5,x2=7\nx[2..3](0)=x[j-1]+10": ([5, 15, 17], [0, 0, 0]),
    "%[1..2]\nx[j](0)=2*[j]+1\nx[j]'=0\n%": ([2, 2], [0, 0]),
}


@pytest.mark.parametrize("text", QUIRKS)
def test_what_xppaut_lets_pass(ode, value, text):
    model = ode(text)
    assert (list(model.initial.values()), [value(model, rate) for rate in model.equations.values()]) == QUIRKS[text]


@pytest.mark.parametrize("text", QUIRKS)
def test_xppaut_does_read_them_so(xppaut, text):
    rows = xppaut(text + "\n@ total=1,meth=discrete\n")
    assert tuple(rows[:, 1 : len(QUIRKS[text][0]) + 1].tolist()) == QUIRKS[text]


def test_both_aux_of_one_label_are_kept(ode):
    assert ode("x'=-x\naux y=x\naux y=2*x").to_dict()["aux"] == {"y": "x", "y_2": "2*x"}


def test_the_initial_values_of_an_array_follow_parameters(ode):
    assert ode("par a=2\nx[1..2]'=0\nx[1..2](0)=a*[j]", a=5).initial == {"x1": 5, "x2": 10}
    model = ode("x[1..2]'=0\nx[1..2](0)=ran(1)")
    assert model.initial == {}
    assert "a random number" in model.warnings[0]


@pytest.mark.parametrize(
    ("feature", "cause"), [("sin(t)", "time t"), ("delay(x,(1))", "delay"), ("ran(1)", "random"), ("w(x)", "table")]
)
def test_a_feature_is_judged_by_whether_the_equations_need_it(ode, feature, cause):
    text = f"table w w.tab\npar k=2\nu={feature}\nx'=if((x>1)&(on>0)&(k>0))then(u)else(k)-x\npar on="
    model = ode(text + "0", k=3)
    assert [point.state for point in bifwork.equilibria(model)] == [{"x": 3}]
    assert any(cause in warning and "on = 0" in warning for warning in model.warnings)
    with pytest.raises(InputError, match="'on' is defined by a formula"):
        model.updated({"on": 1})
    with pytest.raises(InputError, match=cause):
        ode(text + "1")


def test_a_delay_is_refused_as_one_even_beside_time(ode):
    with pytest.raises(InputError, match="line 2: .*a delay"):
        ode("y'=sin(t)\nx'=delay(x,1)")


def test_wiener_terms(ode, value):
    model = ode("wiener u,v,w\nkick=3*u\nx'=-x+kick+4*v\ny'=y*(1+w/2)\ninit x=2,y=6")
    noise = model.to_dict()["noise"]
    assert [value(model, text) for text in (*model.equations.values(), *noise.values())] == [-2, 6, 5, 3]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("par a=1/2", "a=1/2 is read as 1"),
        ("par a = (3)", "a=(3) is read as 0"),
        ("x(0)=pi", "x(0)=pi is read as 0"),
        ("a=2*x>4", "comparisons bind"),
        ("a=x>4+x", "comparisons bind"),
        ("u=w+1\nw=5", "u uses w, which is defined below"),
        ("aux r=ran(1)", "r, which no equation uses, is left out: ran"),
        ("par x(0)=7", "a parameter, not an initial value"),
        ("par a=1 % or b=2", "in a remark, but is read"),
        ("par a=1 % 2 mV", "read that number as 0"),
        ("hello there", "no statement"),
        ("dog", "ends the file"),
        ("@ meth=dorpri", "makes a map"),
        ("b x-1", "boundary conditions"),
    ],
)
def test_warnings(ode, text, warning):
    (found,) = ode(f"x'=-x\n{text}").warnings
    assert found.startswith("line 2: ")
    assert warning in found


def test_plain_comparisons_give_no_warning(ode):
    assert ode("x'=2*(x>1)+if(x^2<1&(x+1)>0)then(1)else(-1)").warnings == ()


DOUBLING = "".join(f"\nf{k + 1}(u)=f{k}(f{k}(u))" for k in range(40))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x'=sin(t)", "--set t=VALUE"),
        ("x'=delay(x,1)", "delay"),
        ("u=2*mod(v,3)\nv=x\nx'=u", "staircase"),
        ("a[1..9000]=q[j]", "unknown name"),
        ("par " + " ".join(f"a{k}" for k in range(20_000)), "20000 names"),
        ("global 1 x {x=0}", "global"),
        ("markov z 2", "markov"),
        ("table w w.tab\nx'=w(y)", "table"),
        ("x'=y(t-1)", "a delay"),
        ("u=int{exp(-t)#y}\nx'=u", "volterra"),
        ("par 2=3", "not a name"),
        ("x'=y[1", "not closed"),
        ("u(t)=int{exp(-t)#u}", "volterra"),
        ("0=x", "algebraic"),
        ("#include other.ode", "#include"),
        ("x'=w^2\nwiener w", "linearly"),
        ("x'=abs(w)\nwiener w", "linearly"),
        ("x'=w*v\nwiener w v", "linearly"),
        ("x'=w\nwiener w\nz'=w", None),
        ("x(t+1)=w\nwiener w", "in a map"),
        ("!a=y\nx'=a", "derived parameter that depends on y"),
        ("a=b\nb=a", "circle"),
        ("f(u)=f(u)\nx'=f(1)", "recursion"),
        ("par Y=1", "already declared on line 1"),
        ("init z=1", "unknown state 'z'"),
        ("x'=1 2", "unexpected '2'"),
        ("x'=(1", "formula ends"),
        ("x'=1e300*1e300", "too large"),
        ("x[1..2]'=[j/2]", "index"),
        ("%[1..2]\nx[j]'=1", "not closed"),
        ("x[1..999999999]'=1", "20000 statements"),
        ("x[1..9999]'=" + "1+" * 999 + "1", "1000000 characters"),
        ("x'=sum(1,1e9)of(y)", "20000 terms"),
        ("x'=f40(x)\nf0(u)=u+y" + DOUBLING, "20000 terms"),
        ("x'=" + "(" * 999, "nested"),
    ],
    ids=lambda text: str(text)[:20],
)
def test_refusals_name_the_line(ode, text, cause):
    with pytest.raises(InputError, match=f"m.ode, line 2: .*{cause}" if cause else "line 4: .*in two equations"):
        ode(f"y'=-y\n{text}")


def test_deep_and_shared_parts_are_named(ode, value):
    model = ode("x'=f7(x)\nx(0)=.5\nf0(u)=u*cos(u)" + DOUBLING)
    x = 0.5
    for _ in range(2**7):
        x *= math.cos(x)
    assert value(model, model.equations["x"]) == pytest.approx(x)
