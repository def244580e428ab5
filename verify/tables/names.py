"""What the name of a column says about it."""

import re

_TOTAL = r"(n|no|nr|nb|num|number|total)?(of)?(active|global)?"
_WIDTH = re.compile(
    r"h(max|k|l|i|t|avg|mean)?|maxh|dx|(δ|delta)x|(mesh|cell|element|grid)(size|width|spacing)h?"
    r"|spacing|meshh"
)
_TIME_STEP = re.compile(r"dt|(δ|delta)t|(time)?stepsize|timestep")
_CELLS = re.compile(rf"{_TOTAL}(cells?|elements?|elems?|triangles|tets|tetrahedra)(count)?|nel?s?")
_DOFS = re.compile(rf"{_TOTAL}(dofs?|unknowns|degreesoffreedom|nodes|vertices)(count)?")
_PER_SIDE = re.compile(r"n[xy]|1/h|h-1|divisions|.*per(side|dimension|dim|direction|edge|axis)")
_LEVEL = re.compile(
    rf"{_TOTAL}(levels?|lvl|refs?|refinements?|refinementlevel|cycle|mesh|grid|index|row|run|step)"
    r"|dim|dimension|unnamed:0"
)
_PARAMETER = re.compile(
    r"(poly|polynomial|fe|element)?(degree|deg|order)|scheme|method|element|family|solver|case"
    r"|re|reynolds|pe|cfl|tol|tolerance|nu|mu|eps|epsilon|alpha|beta|gamma|delta|kappa|lambda"
    r"|theta|viscosity|penalty|[νμεαβγδκλθ]"
)
_RATE_WORDS = re.compile(r"(eoc|ooc|roc|noc|order|ord|rate|ratio|slope|reduction|factor)s?|conv")
_COST = re.compile(
    r"time|(?<![a-z])(secs?|seconds|its?|steps|cond|condition|nnz|ranks|procs)(?![a-z])"
    r"|cpu|wall|iter|residual|memory|elapsed|speedup|[(\[]m?s[)\]]"
)
_NORM = re.compile(
    r"err|norm|estimat|[‖∥∣|]|(?<![a-z])(l[_^ ]?(\d|inf|∞|oo)|h[_^ ]?(1|2|\(?div|\(?curl))"
    r"|^(e|eta|η)([_^(\d]|$|l\d|h\d)"
)


def plain(name: str) -> str:
    """Return a name without its letter case, unit and punctuation."""
    name = re.sub(r"(?<=.)\s*[(\[](?!div|curl|\d).*", "", name)
    return re.sub(r"[\s_#$.{}^]|-(?!1)", "", name).lower()


def is_width(name: str) -> bool:
    return bool(_WIDTH.fullmatch(plain(name)))


def is_time_step(name: str) -> bool:
    return bool(_TIME_STEP.fullmatch(plain(name)))


def is_cells(name: str) -> bool:
    return bool(_CELLS.fullmatch(plain(name)))


def is_dofs(name: str) -> bool:
    return bool(_DOFS.fullmatch(plain(name)))


def is_per_side(name: str) -> bool:
    return bool(_PER_SIDE.fullmatch(plain(name)))


def is_bare_count(name: str) -> bool:
    """Tell whether a name is such as N, which may count along a side or over the whole mesh."""
    return plain(name) in {"n", "resolution", "res"}


def is_size(name: str) -> bool:
    tests = is_width, is_time_step, is_cells, is_dofs, is_per_side, is_bare_count
    return any(test(name) for test in tests) or plain(name) in {"hmin", "minh", "dy", "dz"}


def is_level(name: str) -> bool:
    return bool(_LEVEL.fullmatch(plain(name)))


def is_parameter(name: str) -> bool:
    return bool(_PARAMETER.fullmatch(plain(name)))


def is_symbol(name: str) -> bool:
    """Tell whether a name is a lone letter such as p: a degree, an exponent or an error."""
    return plain(name) in {"p", "k", "q", "r", "t"}


def is_rate(name: str) -> bool:
    name = re.sub(r"(?<=[a-z\d])(?=[A-Z][a-z])", " ", name).lower()  # Part camelCase.
    # "error rate" and "rate of the error" are orders, and "strain rate error" is an error.
    if re.search(r"[a-z][^a-z]+(rate|ratio|slope|order)[^a-z]+err", name):
        return False
    words = re.findall("[a-z]+", name)
    return any(map(_RATE_WORDS.fullmatch, words)) or bool(re.match(r"r\(|(eoc|rate)[lh]", name))


def is_cost(name: str) -> bool:
    return bool(_COST.search(name.lower())) and not is_error(name)


def is_efficiency(name: str) -> bool:
    return bool(re.search(r"(?<![a-z])i?eff(?![a-z])|efficiency|effectivity", name.lower()))


def is_error(name: str) -> bool:
    return bool(_NORM.search(name.lower()))


def is_value(name: str) -> bool:
    return bool(re.match(r"values?\b", name.lower()))
