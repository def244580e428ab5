"""verify doctor."""


def test_doctor_passes_and_solves_on_two_ranks(verify):
    outcome = verify("doctor")
    assert (outcome.status, "solving on 2 ranks" in outcome.out) == (0, True), outcome.text
