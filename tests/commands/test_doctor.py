"""verify doctor."""


def test_doctor(verify):
    outcome = verify("doctor")
    assert (outcome.status, "solving on 2 ranks" in outcome.out) == (0, True), outcome.text
