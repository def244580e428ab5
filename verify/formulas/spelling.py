"""Cut a formula into tokens, whether it is typed, typeset, or pasted from code or LaTeX."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from verify.base.errors import InputError

MAX_LENGTH = 5000

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?"
NAME = r"[A-Za-z_][A-Za-z0-9_]*"

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho"
_GREEK += " sigma sigma tau upsilon phi chi psi omega"
GREEK = {chr(ord("α") + offset): name for offset, name in enumerate(_GREEK.split())}
_TYPESET = str.maketrans(
    dict.fromkeys("−–‐", "-")
    | dict.fromkeys("⋅∙•", "·")
    | dict.fromkeys("∆△", "Δ")
    | {"∗": "*", "⨯": "×", "′": "'", "’": "'", "⊤": " T "}
    | {"÷": "/", "⁄": "/", "≤": "<=", "≥": ">=", "√": " sqrt ", "\u200b": "", "$": " "}
    | {letter: f" {name} " for letter, name in GREEK.items()}
)
_CHARACTER = re.compile(
    "(?P<raised>[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+|ᵀ)|(?P<fraction>[½¼¾⅓⅔])|∂(?P<lowered>[ₓᵧₜᵣₙ]+)|.", re.DOTALL
)

#: What LaTeX's commands stand for. Any other command, such as \sin or \pi, is a name.
LATEX = {
    **dict.fromkeys(["left", "right", "big", "Big", "bigl", "bigr", "Bigl", "Bigr"], ""),
    **dict.fromkeys(["quad", "qquad", "displaystyle", *",;:! "], ""),
    **{"cdot": "·", "times": "×", "otimes": "⊗", "top": "T", "intercal": "T"},
    **dict.fromkeys(["le", "leq"], "<="),
    **dict.fromkeys(["ge", "geq"], ">="),
    **dict.fromkeys(["frac", "dfrac", "tfrac"], r"\frac"),
    **{"lvert": "abs (", "rvert": ")", "left|": "abs (", "right|": ")", "{": "(", "}": ")"},
    **{"varepsilon": "epsilon", "varphi": "phi", "vartheta": "theta", "varrho": "rho"},
}
_LIBRARY = r"(?:(?:np|numpy|jnp|ufl|math|sympy|sp|sym|smp)\.|std::|numbers::)"
_TOKEN = re.compile(
    rf"(?P<library>{_LIBRARY})(?P<member>{NAME})"
    r"|\\(?:operatorname|mathrm|text)\{(?P<upright>[A-Za-z0-9]+)\}"
    r"|\\(?P<command>(?:left|right)\||[A-Za-z]+(?:_[A-Za-z0-9]|_\{[A-Za-z0-9]+\})?|[,;:! {}])"
    r"|(?P<subscripted>(?:∂|[A-Za-z][A-Za-z0-9]*)?_\{[A-Za-z0-9]+\}|∂_[xyztrn]+)"
    rf"|['\"](?P<quoted>{NAME})['\"](?=\s*\))"
    rf"|{NUMBER}|{NAME}|\*\*|<=|>=|==|&&|\|\||\S"
)


@dataclass(frozen=True)
class Token:
    """A number, a name or an operator, in plain characters."""

    text: str
    #: Where it stands in what the user wrote.
    start: int
    end: int
    #: It is a library's, as in np.e, so no parameter hides it.
    qualified: bool = False
    #: It is a LaTeX command.
    latex: bool = False


def tokens(text: str) -> list[Token]:
    """Cut a formula into tokens, with typeset signs and LaTeX commands put into plain words.

    Raises:
        InputError: The text is too long, or holds a control character.
    """
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula has {len(text)} characters; the limit is {MAX_LENGTH}")
    if control := re.search(r"[\a\b\f\v]", text):
        raise InputError(
            f"it holds the control character {control[0]!r}. Is a backslash of LaTeX lost?"
        )
    pieces = list(_plain_pieces(text))
    plain = "".join(piece for piece, _ in pieces)
    # For each character of the plain text, where it came from in the user's.
    spans = [span for piece, span in pieces for _ in piece]
    found = []
    for match in _TOKEN.finditer(plain):
        start = spans[match.start()][0]
        end = spans[match.end() - 1][1]
        qualified = bool(match["library"])
        latex = match[0].startswith("\\")
        found += [Token(word, start, end, qualified, latex) for word in _meaning(match).split()]
    return found


def _plain_pieces(text: str) -> Iterator[tuple[str, tuple[int, int]]]:
    """Yield each typeset sign in plain characters, with its place."""
    for match in _CHARACTER.finditer(text):
        plain = unicodedata.normalize("NFKC", match[0]).translate(_TYPESET)
        if match["raised"]:
            plain = f"^({plain})"
        elif match["fraction"]:
            plain = rf"\frac{{{plain[0]}}}{{{plain[-1]}}}"
        elif match["lowered"]:
            plain = f"∂_{{{plain[1:].replace(' gamma ', 'y')}}}"  # Unicode has no lowered y.
        elif text.startswith("_", match.end()) and plain.strip() in GREEK.values():
            plain = plain.rstrip()  # The subscript belongs to the name.
        yield plain, match.span()


def _meaning(match: re.Match[str]) -> str:
    if match["command"] in LATEX:
        return LATEX[match["command"]]
    if name := match["command"] or match["subscripted"]:
        return re.sub("[{}]", "", name)
    return match["member"] or match["upright"] or match["quoted"] or match[0]
