"""Case files: bad input is refused before any solve, and odd encodings change nothing."""

from contextlib import nullcontext
from pathlib import Path

import pytest
from helpers import write_case

from verify.base.errors import InputError
from verify.case.loading import find_cases
from verify.kinds import load_cases

SOURCE = {"solution": None, "source": "1"}
ROTATED = ["t * (ux - 0.1 * uy)", "t * (uy + 0.1 * ux)"]


def load(path, *overrides):
    return load_cases(find_cases([path]), overrides)


def expect(line):
    return {"tail": f"[expect]\n{line}"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"parameters": "p = 1"}, "p: must be greater than 1"),
        ({"parameters": "p = nan"}, "p: must be a finite number"),
        ({"parameters": "p = []"}, "p: the list is empty"),
        ({"parameters": "delta = 1"}, "p is missing"),
        ({"parameters": "p = 2\ndelta = -1"}, "delta: must be 0 or more"),
        ({"parameters": "p = 2\nx = 1"}, "x: a parameter needs a plain name"),
        ({"parameters": "p = 2\nlevels = 3", "levels": None}, "Move it above"),
        ({"parameters": "p = 1,5"}, "not valid TOML"),
        ({"parameters": "p = 2\n" + "".join(f"a{i} = [1, 2]\n" for i in range(40))}, "limit is"),
        ({"parameters": "p = 2\ndetla = 1"}, "Did you mean 'delta'"),
        ({"tail": "[uniform]\nlevels = 3"}, 'refine = "adaptive"'),
        ({"tail": "[petsc]\npc_type = 'python'"}, "would run code"),
        ({"tail": "[petsc]\nksp_view = 'ascii:mine.py'"}, "would use a file"),
        ({"tail": "[petsc]\nmg_levels_ksp_monitor = ':mine.py'"}, "would use a file"),
        ({"tail": "[petsc]\nKSP_VIEW_MAT = 'binary'"}, "would use a file"),
        ({"tail": "[petsc]\npc_mg_dump_binary = true"}, "would use a file"),
        ({"tail": "[petsc]\nmat_mumps_ooc_tmpdir = 'here'"}, "would use a file"),
        ({"solution": "1e12 + sin(x)"}, "Subtract the constant"),
        ({"solver": f"{__file__}:" + "sol" + "vee"}, "unknown function"),
        ({"solver": f"{__file__}:" + "q" * 3}, "Put a plain script under `def q"),
        ({"parameters": "k = 2"}, "needs `equation`"),
        ({"levles": 3}, "Did you mean 'levels'"),
        ({"levels": "6"}, "takes no quotes"),
        ({"levels": 0}, "levels: must be a whole number"),
        ({"levels": 40}, "GB"),
        ({"domain": "sqare"}, "Did you mean 'square'"),
        ({"domain": None}, "exactly one of `domain` and `mesh`"),
        ({"domain": None, "mesh": "gone.msh"}, "no such file"),
        ({"source": "1"}, "exactly one of `solution` and `source`"),
        ({"solution": "k * x"}, "solution: unknown name 'k'"),
        ({"solution": "x * z"}, "2 dimensions"),
        ({"solution": "9^9^9^9"}, "exponent"),
        ({"solution": "ln(x)"}, "not finite"),
        ({"solution": "1 / r"}, "not finite at (0, 0)"),
        ({"solution": "1 / (x - 0.3)"}, "not finite"),
        ({"solution": "abs(x - 0.3)"}, "kink"),
        ({"solution": "max(x, y)"}, "Dirac"),
        ({"solution": "sign(y)"}, "jump"),
        ({"solution": "r * theta"}, "jump"),
        (SOURCE | {"source": "sqrt(x)"}, "source: the function is not finite"),
        (SOURCE | {"load": "flux"}, "needs a `solution`"),
        (SOURCE | {"neumann_data": "1"}, "no Neumann part"),
        (SOURCE | {"neumann": "x > 0.99", "neumann_data": "1 / abs(y)"}, "not integrable"),
        ({"neumann": "x > -5"}, "no Dirichlet part"),
        ({"neumann": "x > 5"}, "selects no boundary facet"),
        ({"neumann": "inlet"}, "unknown physical group"),
        ({"law": "exp(t)"}, "no (p,δ)-structure"),
        ({"law": ROTATED, "refine": "adaptive"}, "needs a law with a potential"),
        ({"scheme": "p1", "refine": "adaptive"}, 'needs scheme = "cr"'),
        ({"inequalities": "all"}, "zero Dirichlet and Neumann data"),
        ({"solver": "gone.py:solve"}, "was not found"),
        ({"command": "./gone {input} {output}"}, "not an executable"),
        (expect("e_f = { order = 1 }"), "Did you mean 'e_F'"),
        (expect("e_F = { ordr = 1 }"), "Did you mean 'order'"),
        (expect("e_F = {}"), "give one of"),
        (expect("e_F = { order = 1, tolerance = 0.5 }"), "needs its reason"),
        (expect("efficiency = { between = [2, 1] }"), "the lower one first"),
        (expect("energy = { encloses = 1 }"), "does not apply"),
        (SOURCE | expect("e_F = { order = 1 }"), "needs a `solution`"),
        ({"solution": "x"} | expect("efficiency = { between = [0, 2] }"), "not linear"),
    ],
)
def test_a_bad_case_is_refused_with_its_cause_and_leaves_no_report(verify, keys, message):
    outcome = verify("check", write_case(**keys))
    assert outcome.status == 2, outcome.text
    assert outcome.err.startswith("verify: case.toml: ")
    assert message in outcome.err
    assert not Path("reports").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sqare"], "Did you mean 'square'"),
        (["."], "holds no case files"),
        (["square", "--set", "level=3"], "Did you mean 'levels'"),
        (["square", "--set", "levels"], "KEY=VALUE"),
        (["square", "--launcher", "srun"], "{ranks}"),
        (["square", "--set", "solution=x", "--accept"], "another problem"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(verify, arguments, message):
    outcome = verify("check", *arguments)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.text


@pytest.mark.parametrize("solution", ["abs(x)^3", "r^2 * ln(r)", "abs(x + 1)", "sin(r) / r"])
def test_solutions_that_only_look_singular_are_taken(solution):
    assert "solution" in load(write_case(solution=solution))[0].model.traits


@pytest.mark.parametrize(
    ("source", "domain", "integrable"),
    [
        ("1 / r^2.5", "square", False),
        ("1 / (x^2 + y^2)", "unit_square", False),
        ("100 + 1e-3 * ((x - 0.31)^2 + (y - 0.17)^2)^-1.25", "lshape", False),
        ("1 / (x - 0.3)", "square", False),
        ("1 / x", "unit_square", False),
        ("1 / abs(r - 0.5)^1.1", "square", False),
        ("tan(2 * x)", "square", False),
        ("1 / r^3", "cube", False),
        ("1 / (x^2 + y^2)", "cube", False),
        ("1 / r^1.9", "square", True),
        ("1 / r^2.5", "cube", True),
        ("(x^2 + y^2)^-0.9", "cube", True),
        ("abs(x * y)^-0.6", "square", True),
        ("abs(x)^-0.6 * abs(y)^-0.6", "square", True),
        ("ln(r) + sin(r)^2 / r^3", "square", True),
        ("1 / (r^2 + 1e-6)^2", "square", True),
        ("((x - 0.5)^2 + (y + 0.5)^2)^-2", "lshape", True),  # The pole is off the domain.
    ],
)
def test_a_source_must_be_integrable(source, domain, integrable):
    case = write_case(solution=None, source=source, domain=domain)
    with nullcontext() if integrable else pytest.raises(InputError, match="not integrable"):
        assert load(case)[0].name == "case p=3"


CASE = 'title = "Carré"\ndomain = "lshape"\nsolution = "r^2 * sin(pi * theta) - 2 * x"\n'
CASE += "[parameters]\np = 3\ndelta = 1e-4\n"
PASTED = CASE.replace("^2", "²").replace("pi", "π").replace("theta", "θ").replace("-", "−")


@pytest.mark.parametrize(
    "content",
    [
        CASE.encode("utf-8-sig"),
        CASE.replace("\n", "\r\n").encode(),
        CASE.encode("utf-16"),
        CASE.encode("utf-16-be"),
        CASE.encode("cp1252"),
        f"```toml\n{CASE}```\n".encode(),
        CASE.replace("lshape", "ｌｓｈａｐｅ").encode(),
        PASTED.replace("*", "×").replace("delta", "δ").encode(),
    ],
)
def test_encodings_and_pasted_symbols_do_not_change_a_case(content):
    Path("clean.toml").write_text(CASE, encoding="utf-8")
    Path("odd.toml").write_bytes(content)
    (clean,), (odd,) = load("clean.toml"), load("odd.toml")
    assert (odd.title, odd.parameters) == ("Carré", {"p": 3, "delta": 1e-4})
    assert odd.model.data().u.components == clean.model.data().u.components


def test_lists_multiply_out_and_overrides_win():
    path = write_case(parameters='p = [2, 3]\nk = [1, 2]\nq = "p / (p - 1)"')
    found = load(path, "p=1.5,3", "levels=2", "petsc.pc_type=gamg")
    assert [tuple(s.parameters.values()) for s in found] == [
        (1.5, 1, 3, 0),
        (1.5, 2, 3, 0),
        (3, 1, 1.5, 0),
        (3, 2, 1.5, 0),
    ]
    assert (found[0].levels, found[0].model.petsc) == (2, {"pc_type": "gamg"})


def test_overrides_reach_the_right_half_of_an_adaptive_case():
    both = load("lshape", "p=2", "levels=9", "uniform.levels=3")
    assert [(study.refine, study.levels) for study in both] == [("adaptive", 9), ("uniform", 3)]
    (uniform,) = load("lshape", "p=2", "refine=uniform", "expect.e_F.order=5")
    orders = {e.quantity: e.order for e in uniform.expectations if hasattr(e, "order")}
    assert (uniform.levels, orders["e_F"], orders["e_Fstar"]) == (5, 5, 0.5)


def names(**keys):
    (study,) = load(write_case(**keys))
    return {e.name for e in study.expectations if not e.name.startswith("identity")}


def test_defaults_apply_where_they_can():
    assert names() == {"order of e_F", "order of e_Fstar", "efficiency bounded"}
    assert names(scheme="p1") == names(law=ROTATED) == {"order of e_F"}
    assert names(**SOURCE) == set()
    assert "efficiency bounded" not in names(**expect("efficiency = { between = [0.5, 2] }"))


@pytest.mark.parametrize(
    ("keys", "holds"),
    [
        ({"source": "1"}, True),
        ({"source": "sign(x)"}, True),
        ({"source": "sign(x - 0.3)"}, False),
        ({"source": "x"}, False),
        ({"source": "1", "dirichlet_data": "x"}, False),
        ({"source": "1", "neumann": "x > 0.99"}, True),
        ({"source": "1", "neumann": "x > 0.99", "neumann_data": "1"}, False),
    ],
)
def test_the_enclosure_is_claimed_only_where_it_holds(keys, holds):
    assert ("enclosure" in load(write_case(solution=None, **keys))[0].model.traits) == holds


def test_new_writes_a_passing_case_and_overwrites_nothing(verify):
    assert verify("new", "mine").status == 0
    assert verify("new", "mine").status == 2
    assert verify("check", "mine.toml").status == 0


def test_latex_in_double_quotes_keeps_its_backslashes():
    latex = r"\nu \tan(\frac{x}{2}) + \beta \sin\left(\pi y\right)"
    head = 'domain = "square"\ntitle = "a\\tb\\u00e9\\\\"\n'
    Path("odd.toml").write_text(
        f'{head}solution = "{latex}"\n[parameters]\np = 2\nnu = 2\nbeta = 3'
    )
    plain = write_case(
        "plain.toml", "p = 2\nnu = 2\nbeta = 3", solution="nu*tan(x/2) + beta*sin(pi*y)"
    )
    (odd,), (clean,) = load("odd.toml"), load(plain)
    assert (odd.model.data().u.components, odd.title) == (
        clean.model.data().u.components,
        "a\tbé\\",
    )
