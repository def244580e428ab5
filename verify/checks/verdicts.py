"""What a check concludes and advises. Code goes by the fields here, and never by the words."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto


class Verdict(StrEnum):
    """From the mildest to the gravest."""

    PASS = "pass"
    INCONCLUSIVE = "inconclusive"
    FAIL = "fail"
    ERROR = "error"


PASS, INCONCLUSIVE, FAIL, ERROR = Verdict.PASS, Verdict.INCONCLUSIVE, Verdict.FAIL, Verdict.ERROR
VERDICTS = tuple(Verdict)
EXIT_STATUS = {PASS: 0, INCONCLUSIVE: 1, FAIL: 1, ERROR: 3}


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """Return the gravest verdict. Where nothing was checked, nothing has passed."""
    return max(verdicts, key=VERDICTS.index, default=INCONCLUSIVE)


class Topic(Enum):
    """The question that a check answers."""

    #: Did the study reach its last mesh?
    RUN = auto()
    #: Does the result solve the discrete equations exactly?
    IDENTITY = auto()
    #: Does the result move with the data?
    RESPONSE = auto()
    #: Are the steps and the data taken at the right times?
    TIMING = auto()
    #: Does an error fall as fast as it should?
    ORDER = auto()
    ORDER_IN_TIME = auto()
    #: Does the result converge to the stated solution?
    LIMIT = auto()
    #: Does a number with no exact value converge, and agree with its measurement?
    NUMBER = auto()
    #: Is the study as good as the accepted one?
    BASELINE = auto()
    #: Anything else, such as a bound on a quantity. No later step acts on these.
    OTHER = auto()


#: A diagnosis is sought for these, if they do not pass.
OF_CONVERGENCE = Topic.ORDER, Topic.ORDER_IN_TIME, Topic.LIMIT


class Remedy(Enum):
    """What would let a check decide. The value is how that is said."""

    REFINE = "Add levels."
    MORE_STEPS = "Give more steps."


class Standing(StrEnum):
    """How a study has fared against its baseline."""

    WORSE = "Worse"
    BETTER = "Better"
    UNCHANGED = "Unchanged"
    STORED = "Stored"
    NOT_COMPARED = "Not compared"


@dataclass(frozen=True)
class Judgement:
    """A verdict on some numbers, before it is known as the check of a study."""

    verdict: Verdict
    #: The evidence and the advice, in sentences.
    reason: str
    remedy: Remedy | None = None
    #: The coarsest mesh that shows the fault, from 1, where it is one of single meshes. This is
    #: for code. Reports show only the reason, so that names the mesh too.
    mesh: int | None = None
    #: A sentence on the cause, where the evidence itself tells it.
    diagnosis: str = ""

    def adding(self, sentence: str) -> "Judgement":
        """Return it with one more sentence in its reason, which may be empty."""
        return replace(self, reason=f"{self.reason} {sentence}".rstrip())

    def in_doubt(self, sentence: str) -> "Judgement":
        """Return it as inconclusive, with a sentence that says why."""
        return replace(self.adding(sentence), verdict=INCONCLUSIVE)


def undecided(reason: str, remedy: Remedy = Remedy.REFINE) -> Judgement:
    """Return an inconclusive judgement, whose reason ends with its remedy."""
    return Judgement(INCONCLUSIVE, f"{reason} {remedy.value}", remedy)


#: The label and the quantity of a check, which tell it from the others of its study.
CheckKey = tuple[str, str]


def name_of(key: CheckKey) -> str:
    """Return the name that reports show for a check."""
    label, quantity = key
    return label.replace("{}", quantity)


@dataclass(frozen=True)
class Check:
    """One conclusion about a study.

    results.json keeps only its name, verdict and detail. So a check that was read from there has
    the first as its label, the last as its reason, and defaults for the rest.
    """

    #: Its name, with {} in place of the quantity. The report's definitions go by it.
    label: str
    verdict: Verdict
    reason: str
    quantity: str = ""
    topic: Topic = Topic.OTHER
    remedy: Remedy | None = None
    #: The coarsest mesh that shows the fault, from 1, where it is one of single meshes.
    mesh: int | None = None
    #: A sentence on the cause. Several checks may share it, so reports show it apart.
    diagnosis: str = ""
    #: If the reason has a traceback, its last line.
    exception: str = ""
    #: For the check against a baseline: how the study fared, and the quantities that it lists.
    standing: Standing = Standing.NOT_COMPARED
    changed: tuple[str, ...] = ()

    @property
    def key(self) -> CheckKey:
        return self.label, self.quantity

    @property
    def name(self) -> str:
        return name_of(self.key)

    @property
    def detail(self) -> str:
        """The reason, and then the diagnosis."""
        return f"{self.reason} {self.diagnosis}" if self.diagnosis else self.reason

    @property
    def headline(self) -> str:
        """The reason in one line."""
        first_line = self.reason.strip().partition("\n")[0]
        return f"{first_line} {self.exception}" if self.exception else first_line


def broken_off(reason: str, exception: str = "") -> Check:
    """Return the check of a study that has not reached its last mesh."""
    return Check("run", ERROR, reason, topic=Topic.RUN, exception=exception)


def alarms_among(checks: Iterable[Check]) -> list[Check]:
    """Return the checks that did not pass."""
    return [check for check in checks if check.verdict != PASS]
