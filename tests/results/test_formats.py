"""What each release has stored opens whole. The samples in tests/formats/ are never edited.

Release 21606eb wrote those in 1/, and release b9fc4a3 those in the folder of its name.
"""

import json

import pytest
from helpers import ROOT, checks, studies

import verify as package
from verify.results.stored import dump, dump_baseline, load

FORMATS = ROOT / "tests/formats"
LATER = FORMATS / "b9fc4a3"


def folders(root, file):
    found = sorted(path.parent for path in root.rglob(file))
    return pytest.mark.parametrize("folder", found, ids=lambda f: str(f.relative_to(FORMATS)))


def outline(value):
    """Return the keys and the types of some JSON."""
    if isinstance(value, dict):
        return {key: outline(part) for key, part in value.items()}
    return [outline(part) for part in value] if isinstance(value, list) else type(value)


def cut_to(released, value):
    """Return some JSON without the keys that a later release has added to its objects."""
    if isinstance(value, dict):
        return {key: cut_to(released[key], value[key]) for key in value if key in released}
    if isinstance(value, list):
        return [cut_to(old, new) for old, new in zip(released, value, strict=True)]
    return value


@folders(FORMATS, "case.baseline.json")
def test_files_of_each_released_format_still_work(verify, folder):
    assert verify("check", folder / "case.toml").status == 0
    for study in studies():
        assert "Unchanged" in checks(study)["baseline"]["detail"]
    assert verify("compare", folder / "results.json", "reports/latest").status == 0


@folders(LATER, "results.json")
def test_nothing_is_lost_on_the_way_through_the_records(folder):
    assert json.loads(dump(load(folder / "results.json")))["studies"] == studies(folder)


@folders(LATER, "case.baseline.json")
def test_a_baseline_is_written_back_as_it_was(folder):
    baseline = folder / "case.baseline.json"
    assert dump_baseline(load(baseline)) == baseline.read_text()


@folders(LATER, "results.json")
def test_a_result_in_python_has_the_released_shape(folder):
    for result, stored in zip(package.check(folder / "case.toml"), studies(folder), strict=True):
        assert outline(cut_to(stored["levels"], result.levels)) == outline(stored["levels"])
        assert outline(result.extrapolations) == outline(stored.get("extrapolations", {}))
        assert outline(result.validation) == outline(stored.get("validation", {}))
        assert result.cause == stored.get("cause")
        verdicts = [(check["name"], check["verdict"]) for check in stored["checks"]]
        assert [(check.name, check.verdict) for check in result.checks] == verdicts
