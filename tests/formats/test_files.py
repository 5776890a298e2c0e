import random

import pytest
from oracles import random_polytope

import polycount as pc
from polycount.formats.files import FORMATS, parse

# All of these are 2x + 3y + 5z = 30 with x, y, z >= 0, which has 21 solutions.
SAMPLES = {
    "a.latte": "1 4\n30 -2 -3 -5\nlinearity 1 1\nnonnegative 3 1 2 3\n",
    "a.vrep": "3 4\n1 15 0 0\n1 0 10 0\n2 0 0 12\n",
    "a.ine": "a title\n* a comment\nH-representation\nlinearity 1 1\nbegin\n4 4 rational\n"
    "15 -1 -3/2 -5/2\n0 1 0 0\n0 0 1 0\n0 0 0 1\nend\nincidence\n",
    "a.ext": "V-representation\nbegin\n3 4 integer\n1 15 0 0\n1 0 10 0\n1 0 0 6\nend\n",
    "a.in": "/* a comment */ amb_space 3\ninhom_equations 1\n2 3 5 -30\nHilbertSeries\n",
    "a.csv": "x,y,z,total\n2,3,5,30\n",
    "a.tsv": "1\t1.5\t2.5\t15\n",
    "a.json": '{"A": [[0.2, "3/10", 0.5]], "y": [3]}',
    "a.txt": "2x + 3y + 5z = 30\nx >= 0, y >= 0, z >= 0\n",
}
SAVED = {
    "plain": lambda s: s.encode(),
    "mark": lambda s: s.encode("utf-8-sig"),
    "utf-16": lambda s: s.encode("utf-16"),
    "utf-16 unmarked": lambda s: s.encode("utf-16-be"),
    "code page": lambda s: s.replace("-2", "–2").replace("comment", "é").encode("cp1252"),
    "windows": lambda s: s.replace("\n", "\r\n").encode(),
    "old mac": lambda s: s.replace("\n", "\r").encode(),
    "blank lines": lambda s: ("\n" + s.replace("\n", " \n\n")).encode(),
    "tabs": lambda s: s.replace(" ", "\t").encode(),
    "upper case": lambda s: s.upper().encode(),
    "minus": lambda s: s.replace("-", "−").encode(),
    "point zero": lambda s: s.replace("30", "30.0").encode(),
}


def read(text, name="file", **options):
    data = text if isinstance(text, bytes) else text.encode()
    return pc.Polyhedron(**parse(data, name, **options).keywords())


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", SAMPLES)
def test_files_as_people_save_them(name, saved):
    data = SAVED[saved](SAMPLES[name])
    assert read(data, name).count() == 21
    assert name == "a.vrep" or read(data).count() == 21


@pytest.mark.parametrize(
    "text",
    [
        "Coins, 2024\n\nx;y;z;total\n;;;\n1;1,5;2,5;15\n",
        'sep=;\n"x";"y";"z";"total";;\n200;300;500;"3 000";;\n',
        ",x,y,z,total\n,2, 3, 5, 30\n,,,,\n",
        '# note\nx,y,z,total\n"200,000.0","300,000.0","500,000.0","3,000,000"\n',
        "x|y|z|total\n2e0|3|5|3e1\n",
    ],
)
def test_spreadsheets(text):
    P = read(text, "a.csv")
    assert (P.count(), P.variables()) == (21, ("x", "y", "z"))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", '2,3,"1,000"\n', "cell C1.*ambiguous"),
        ("a.csv", "2,3,1,000\n", "cell D1.*ambiguous"),
        ("a.csv", "2;3;1.000\n", "cell C1.*ambiguous"),
        ("a.csv", "a,b,y\n2,,30\n", "cell B2.*empty"),
        ("a.csv", "1,2,3\n4,5\n", "cell C2.*empty"),
        ("a.csv", "2,3,1.23E+17\n", "cell C1.*rounded"),
        ("a.csv", "l,2,3\n4,5,6\n", "cell A1.*not a number"),
        ("a.csv", "y,a,b\n30,2,3\n", "cell A1.*must come last"),
        ("a.csv", "a,Total,b\n2,30,3\n", "cell B1.*must come last"),
        ("a.csv", "1,1,1,10\n#REF!,#REF!,#REF!,20\n", "cell A2.*not a number"),
        ("a.csv", "#N/A,#N/A\n1,10\n", "cell A1.*not a number"),
        ("a.csv", "a,b,y\n1,1,10\n####,####,####\n", "cell A3.*not a number"),
        ("a.csv", "a,b,c,y\n\n1,2,3,\n", "cell D3.*empty"),
        ("a.csv", "a,b,y\n,,,\n1,1,2,10\n", "cell D1.*header"),
        ("a.txt", "0 <= x <= 1_000", "column 12.*plain digits"),
        ("a.txt", "0 <= x <= 2½", "column 12.*plain digits"),
        ("a.csv", "a,a,y\n2,3,30\n", "cell B1.*repeats"),
        ("a.csv", "a,b,c,y\n2,3,30\n", "cell D2.*empty"),
        ("a", "2 3\n1 2 3\n4 5\n", "line 3: expected 3 numbers"),
        ("a", "2 3\n1 2 3\n", "line 1.*2 rows"),
        ("a", "1 3\n1 2 3\n4 5 6\n", "line 1.*1 rows"),
        ("a", "1 3\n1 x 3\n", "line 2.*'x' is not a number"),
        ("a", "1 3\n1 2 3\nlinearity 1 2\n", "line 3.*outside"),
        ("a", "1 3\n1 2 3\nlinearty 1 1\n", "line 3.*linearty"),
        ("a", "", "empty"),
        ("a", "PK\x03\x04" + "x" * 99 + "\0", "damaged"),
        ("a", "\x7fELF" + "x" * 99 + "\0", "not a text file"),
        ("a", "linearity l l\nbegin\n1 2 integer\n1 1\nend\n", "line 1.*how many follow"),
        ("a", "begin\n1 2 integer\n1 1\n", "line 1.*'end'"),
        ("a", "begin\n1 2 integer\n1 1\nend\nproject 1 1\n", "line 5.*project"),
        ("a", "amb_space 2\nconstraints 1 symbolic\n\nx[3] >= 0;\n", "line 4.*unknown variable"),
        ("a", "amb_space 2\ncone 2\n1 0\n1 3\n", "ambiguous.*grading 1 0"),
        ("a", '{"A": [[1]], "y": [1], "ineqs": []}', "unknown key 'ineqs'"),
        ("a", '{"A": [[1]], "y": [1], "Y": [2]}', "twice"),
        ("a", '{"A": [[true]], "y": [1]}', "numbers"),
        ("a", '{"A": [[1]],\n"y": [1}', "line 2"),
        # Limits: none of these may be built before it is refused.
        ("a", "1000000000 3\n1 2 3\n", "limit"),
        ("a", "0 1000000000\n", "limit"),
        ("a", "begin\n1000000000 3 integer\nend\n", "limit"),
        ("a", "amb_space 1000000000\nnonnegative\n", "limit"),
        ("a", "amb_space 3\ncone 1000000000 sparse\n;\n", "limit"),
        ("a", '{"ieqs": [], "ambient_dim": 1000000000}', "limit"),
        ("a.csv", "1,1e999999999\n", "limit"),
        ("a.csv", "1e99999," * 1000 + "1\n", "limit"),
        ("a", "x <= " + "(" * 100_000, "nested"),
        ("a", '{"A": ' + "[" * 100_000, "nested"),
        ("a", "amb_space 2\ncone " + "[" * 100_000, "line 2"),
    ],
    ids=lambda value: value[:24].encode().hex()[:16] if len(value) > 60 else None,
)
def test_bad_files_name_the_place_and_the_cause(name, text, message):
    with pytest.raises(pc.InputError, match=f"^{name}: .*{message}"):
        read(text, name)


# The counts, or None for infinitely many, are what Normaliz gives.
@pytest.mark.parametrize(
    ("items", "expected"),
    [
        ("inhom_equations 1 1 1 -3", 4),
        ("constraints 1 1 1 = 3", 4),
        ("inhom_equations 1 1 1 -3 signs 1 0", None),
        ("inhom_equations 1 1 1 -3 inequalities 0", None),
        ("inhom_equations 1 1 1 -3 cone 0", 4),
        ("constraints 1 1 1 <= 3", None),
        ("constraints 1 1 1 <= 3 nonnegative", 10),
        ("constraints 1 1/2 1/2 < 3/2 nonnegative", 3),
        ("constraints 2 symbolic 1/2x[1] + x[2] <= 2; x[1]>0; signs unit_vector 2", 6),
        ("inhom_inequalities [[-1, -1, 3]] strict_signs sparse 1..2:1;", 3),
        ("cone unit_matrix inhom_inequalities 1 sparse 1:-1 2:-1 3:3;", 10),
        ("vertices transpose 2 -1 3 -1 3 1 1 inhom_equations 1 1 0 0", 1),
        ("polytope 2 -1/2 7/2", 4),
        ("cone 2 1 0 1 3 grading 1 0", 4),
        ("cone 2 2 1 2 3 grading 2 0", 1),
        ("equations 1 1 -1 total_degree", 1),
        ("equations 1 1 -1 total_degree NoGradingDenom", 0),
        ("hom_constraints 2 1 >= -1 1 <= 2 grading unit_vector 2", 4),
        ("inequalities 2 1 0 -1 5 dehomogenization 0 1", 6),
        ("cone 2 2 1 2 3", None),
    ],
)
def test_normaliz_semantics(items, expected):
    P = read(f"amb_space 2\n{items}\n")
    assert (P.count() if P.is_compact() else None) == expected


@pytest.mark.parametrize("seed", range(30))
def test_round_trips(seed, tmp_path):
    P, points = random_polytope(seed)
    for name in (
        "a.latte",
        "a.vrep",
        "a.ine",
        "a.ext",
        "a.in",
        "a.json",
        "a.txt",
        *["a.csv"] * (seed % 3 == 0),
    ):
        P.write(tmp_path / name)
        back = pc.read(tmp_path / name)
        assert list(back.integral_points()) == points and back.vertices() == P.vertices()
        assert back == P or name not in ("a.json", "a.csv")


@pytest.mark.parametrize("name", ["a.latte", "a.ine", "a.ext", "a.in", "a.json", "a.txt"])
def test_round_trips_of_unbounded_and_huge_polyhedra(name, tmp_path):
    slab = pc.Polyhedron(vertices=[[0, 0], [10**5000, 0]], lines=[[1, 1]])
    for P in (slab, pc.Polyhedron(eqns=[[-1, 1, 0]]), pc.Polyhedron([[1, -1]], [1])):
        P.write(tmp_path / name)
        back = pc.read(tmp_path / name)
        probes = [(1, 0), (1, -7), (-3, -4), (10**5000, 0), (10**5000 + 1, 0), (0, 1)]
        assert [x in back for x in probes] == [x in P for x in probes]


def test_names_stay_text_and_a_refusal_loses_nothing(tmp_path):
    P = pc.Polyhedron([[1, 2]], [3], variables=["=cmd()", 'a "b", é'])
    P.write(tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text("utf-8").startswith("'=cmd()")
    assert pc.read(tmp_path / "a.csv").variables() == P.variables()
    (tmp_path / "a.txt").write_text("precious")
    with pytest.raises(pc.InputError, match="name"):
        P.write(tmp_path / "a.txt")
    assert (tmp_path / "a.txt").read_text() == "precious"
    with pytest.warns(UnicodeWarning):
        read("ж,y\n1,2\n".encode("cp1251"), "a.csv")
    assert read("ж,y\n1,2\n".encode("cp1251"), "a.csv", encoding="cp1251").variables() == ("ж",)


WORDS = """
    0 1 -1 9 , ; . / e E + - ( ) [ ] { } : " ' = < > ~ * ^ # x x[1] é ² ٣ 1e400 1/0 null
    linearity nonnegative begin end sparse transpose auto unit_matrix unit_vector symbolic
    constraints polytope vertices cone grading signs total_degree amb_space variables sep=
"""
PIECES = [*WORDS.split(), "\n", " ", "\t", "\0", "/*", "*/", "9" * 30, "9" * 5000]


@pytest.mark.parametrize("seed", range(20))
def test_fuzzed_files_give_a_polyhedron_or_an_input_error(seed):
    rng, outcomes = random.Random(seed), set()
    extra = ["amb_space 2 constraints 1 symbolic x[1]<=2; cone [[1,2]] grading sparse 1:1;"]
    for _ in range(400):
        name, text = rng.choice([*SAMPLES.items(), ("b.in", *extra)])
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(text) + 1)
            piece = rng.choice(["{}", " {} ", ""]).format(rng.choice(PIECES))
            text = text[:start] + piece + text[start + rng.choice([0, 1, 2, 12]) :]
        data = text.encode(rng.choice(["utf-8"] * 9 + ["utf-16"]))
        data = data[: rng.choice([None] * 9 + [rng.randrange(len(data) + 1)])]
        try:
            outcomes.add(type(read(data, name, format=rng.choice([None] * 14 + list(FORMATS)))))
        except pc.InputError as error:
            outcomes.add(type(error))
    assert outcomes == {pc.Polyhedron, pc.InputError}


def test_latte_gets_no_spare_vertices(tmp_path):
    pc.Polyhedron(vertices=[[4, 0], [1, 1], ["1/2", 0], [4, 0], [0, 4]]).write(tmp_path / "a.vrep")
    assert (tmp_path / "a.vrep").read_text() == "3 3\n1 4 0\n2 1 0\n1 0 4\n"


def test_cdd_keywords_count_wherever_cdd_obeys_them():
    square = "begin\n4 3 integer\n1 2 2\n1 -2 2\n1 2 -2\n1 -2 -2\nend\n"
    assert (read(square).count(), read(square + "hull\n").count()) == (1, 25)
    triangle = "begin\n3 3 integer\n4 -1 -1\n0 1 0\n0 0 1\nend"
    assert read(f"equality of two sums\n{triangle}").count() == 15
    assert read(f"H-representation linearity 1 1\n{triangle}").count() == 5
    assert read(f"{triangle} linearity 1 1").count() == 5
