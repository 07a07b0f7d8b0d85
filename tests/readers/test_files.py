import re
from fractions import Fraction

import pytest

import bifwork
from bifwork import InputError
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
        (b'[equations]\nx = "-x"\n# caf\xe9\n', "line 3: this is not UTF-8"),
        (b"", "at least one equation"),
        (b'assume = "1 > 0"\n[equations]\nx = "-x"\n', "needs [regions.NAME]"),
    ],
)
def test_a_bad_model_file(tmp_path, content, message):
    (tmp_path / "m.toml").write_bytes(content)
    with pytest.raises(InputError, match=r"m\.toml.*" + re.escape(message)):
        bifwork.load(tmp_path / "m.toml")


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
    ],
)
def test_points_as_people_save_them(tmp_path, text):
    found = points(tmp_path, text)
    assert (len(found.cells), found.exact(0)) == (1, {"alpha": Fraction(1, 10), "beta": Fraction(3, 2)})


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
