import re
from fractions import Fraction

import pytest

import bifwork
from bifwork import InputError
from bifwork.model.model import right_sides
from bifwork.readers.points import read_points


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_model_file_however_it_was_saved(tmp_path, encoding, line_end):
    text = '[equations]\nx = "α·x − x²"\n[parameters]\n"α" = 0.10000000000000000001\n'
    (tmp_path / "m.toml").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert bifwork.load(tmp_path / "m.toml").parameters == {"α": Fraction(10**19 + 1, 10**20)}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"[equations]\nx = 1 - x\n", 'need quotes: x = "1 - x"'),
        (b'[equations]\nx\' = "-x"\n', "the bare state"),
        (b'[equations]\nx = "-x"\n[domian]\n', "Did you mean 'domain'?"),
        (b'[equations]\n# caf\xe9\nx = "\xe1*x"\n', "line 3: this is not UTF-8"),
        (b'[equations]\rx = "-x"\r\xe1 = "-1"\r', "line 3: this is not UTF-8"),
        (b'[equations]\nx = "0,5 - x"\n', "write decimals with a point"),
        (b'[equations]\nx = "-x"\n[Equations]\ny = "-y"\n', "given twice"),
        (b"PK\x03\x04", "a workbook"),
        (b"a = 1e99999999999999999999999", "out of range"),
        (b"\na = 0x" + b"f" * 5000, "line 2: a number is too long"),
        (b"a." * 1000 + b"a = 1", "nested more than 60"),
        (b"a = " + b"[" * 1000, "nested more than 60"),
        (b"", "at least one equation"),
        (b'assume = "1 > 0"\n[equations]\nx = "-x"\n', "needs [regions.NAME]"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_model_file(tmp_path, content, message):
    (tmp_path / "m.toml").write_bytes(content)
    with pytest.raises(InputError, match=r"m\.toml.*" + re.escape(message)):
        bifwork.load(tmp_path / "m.toml")


def test_a_model_pasted_from_a_paper(tmp_path):
    pasted = """```toml
        [Equations]
        x = “α∙x — ½·x² + 2×10⁻³·√(k₁\u200b)”  # it's "theirs"
        [PARAMETERS]
        α\u2009= −1.5e−1
        k₁ = 4
        [domain]
        x = [−∞, ∞]
    ```"""
    (tmp_path / "m.toml").write_text(pasted, "utf-8")
    typed = bifwork.Model({"x": "α*x - (1/2)*x^2 + 2*10^-3*sqrt(k1)"}, {"α": -0.15, "k1": 4})
    found = bifwork.load(tmp_path / "m.toml")
    assert (right_sides(found), found.parameters, found.domain) == (right_sides(typed), typed.parameters, typed.domain)


@pytest.mark.parametrize(("encoding", "word"), [("cp1252", "Münster"), ("cp1251", "Москва"), ("cp932", "表示")])
def test_comments_and_labels_in_a_legacy_code_page(tmp_path, encoding, word):
    (tmp_path / "m.toml").write_text(f'# {word}\n[equations]\nx = "2 - x"  # {word}\n', encoding)
    assert bifwork.load(tmp_path / "m.toml").equations == {"x": "2 - x"}
    (tmp_path / "p.csv").write_text(f"{word}\n{word};a\n{word};1,5\n", encoding)
    found = read_points(tmp_path / "p.csv", ["a", "b"])
    assert found.values.tolist() == [[1.5]] and found.warnings[0].encode()


@pytest.mark.parametrize("encoding", ["cp1253", "gbk", "ascii"])
def test_a_greek_heading_in_a_legacy_code_page_is_not_left_out(tmp_path, encoding):
    (tmp_path / "p.csv").write_text("α,beta\n1,2\n", encoding, "replace")
    with pytest.raises(InputError, match="may be a parameter.*UTF-8"):
        read_points(tmp_path / "p.csv", ["alpha", "beta"])


def points(tmp_path, text):
    (tmp_path / "p.csv").write_text(text, "utf-8")
    return read_points(tmp_path / "p.csv", ["alpha", "beta", "gamma"])


@pytest.mark.parametrize(
    "text",
    [
        "alpha,beta\n0.1,3/2\n",
        "alpha;beta\n0,1;1,5\n;\n",
        "alpha\tbeta\n1e-1\t1.5",
        'Sites\n\nname, Alpha, BETA\n"north, upper", 0.1, 1.5\n# the end\n',
        "alpha;beta\n0.1;1.500\n",
        ",beta,alpha\n0,1.5,0.1\n",
        "α,β\n1×10⁻¹,1.5\n",
        'alpha,beta\n"0,1","1,5"\n',
        "# alpha beta\n1.0e-01   1.5e+00 \n",
        "# alpha,beta\nbeta,alpha\n1.5,0.1\n",
        'alpha,beta,note\n0.1,1.5,"wet,\nthen dry"\n',
        "```csv\nalpha,beta\n0.1,1.5\n```\n",
    ],
)
def test_points_as_people_save_them(tmp_path, text):
    found = points(tmp_path, text)
    assert (len(found.cells), found.exact(0)) == (1, {"alpha": Fraction(1, 10), "beta": Fraction(3, 2)})


@pytest.mark.parametrize("row", ['"1,250.5","12,000"', "1.250,5;12.000", "1 250,5;12\u202f000", "1'250.5\t12'000"])
def test_thousands_where_the_file_shows_their_mark(tmp_path, row):
    delimiter = next(mark for mark in ";\t," if mark in row)
    assert points(tmp_path, f"alpha{delimiter}beta\n{row}").values.tolist() == [[1250.5, 12000]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("alpha,bta\n1,2\n", "Did you mean 'beta'?"),
        ("alpha,beta\n1,2\n1,x\n", "line 3, beta"),
        ("alpha,beta\n1,\n", "line 2: there is no value for beta"),
        ("alpha,beta\n1,5,2,5\n", "4 values under 2 headings"),
        ("alpha;beta\n1.5;1,234\n", "both ',' and '.'"),
        ("alpha;beta\n1.200;3\n", "write 1200 for thousands, or 1.2000 for decimals"),
        ("alpha\tbeta\n1,200\t3\n", "decimals or thousands"),
        ("alpha,beta\n1,2\n#DIV/0!,3\n", "line 3, alpha"),
        ("alpha,beta\n1,2\n#N/A,3\n", "line 3, alpha"),
        ("alpha,beta\n1,01/02/2024\n", "is a date"),
        ("alpha,beta\n1,2024-01-02\n", "is a date"),
        ("alpha,beta\n1,(0.3)\n", "may be negative"),
        ("alpha,beta\n1,2–3\n", "may be a range"),
        ('alpha,beta\n1,"1,200"\n', "decimals or thousands"),
        ("alpha,beta (1/day)\n1,2\n", "Did you mean 'beta'?"),
        ("alpha,beta\n1/day,kg\n1,2\n", "units or notes"),
        ('alpha,site\n1,"north\n2,south\n', "line 2: a quote is not closed"),
        ("alpha,beta\n1,1e999\n", "out of range"),
        ("alpha,alpha\n1,2\n", "two columns"),
        ("alpha,beta\n", "no points"),
        ("", "empty"),
    ],
)
def test_bad_points_files(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        points(tmp_path, text)


def test_rows_that_look_like_points_are_not_left_out_in_silence(tmp_path):
    found = points(tmp_path, "site,alpha\nnorth,1\n#2,5\nsouth,2\nTotal,3\n")
    assert found.values.tolist() == [[1], [2]]
    assert "line 5: the row 'Total'" in found.warnings[1] and found.warnings[2].endswith("left out: 3.")


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ('[equations]\nx = "r*x"\n[parameters]\nr = 1\ntime = "discrete"', "move it above the first table"),
        ('[equations]\ndx = "x*(1 - x)"', 'write x = "..." under'),
        ('[equations]\nx = "e^(-x)"', r"written exp\(x\)"),
    ],
)
def test_a_beginners_slip_gets_the_hint_that_mends_it(tmp_path, text, hint):
    (path := tmp_path / "model.toml").write_text(text)
    with pytest.raises(InputError, match=hint):
        bifwork.load(path)
