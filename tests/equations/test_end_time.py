"""Where a solver ends, and which errors in time are harmless."""

from helpers import alarms, checks, run_here, write_equations

LINE = {"domain": "unit_interval", "end_time": 0.7, "module": "stepping"}


def test_the_check_of_the_end_says_only_what_it_has_measured():
    keys = LINE | {
        "solution": "exp(x / 2) * cos(3 * x + t) + x * t + 2",
        "divisions": [4, 8, 16, 32],
    }
    stated = {"equation": "dt(u) - laplace(u)", "expect": {"L2_u": {"order": 2, "or_faster": True}}}
    write_equations("growing", "growing_steps", parameters={"cut": [0, 1, 2]}, **keys, **stated)
    equations = {"f": "2 * dt(u) - laplace(u)", "g": "dot(grad(u), n)"}
    variants = {"natural": {}, "imex": {"late_f": -1}, "beyond": {"more_steps": 1}}
    for name, faults in variants.items():
        write_equations(
            name, "last", parameters={"natural": 1} | faults, equations=equations, **keys
        )
    keys |= {"equation": equations["f"], "diagnose": False}
    write_equations("frozen", "last", parameters={"frozen_u": 1}, **keys)
    found = run_here()
    times = {name: checks(study)["times of the steps"] for name, study in found.items()}
    failed = {name for name, check in times.items() if check["verdict"] == "fail"}
    assert failed == {"growing cut=0", "frozen", "beyond"}
    # Of 8 steps that are asked for, it takes 8 that grow, and then 4 whole ones.
    overshoot = (1.2**8 - 1) / 0.2 / 4 + 4 - 8
    assert f"end_time + {overshoot:.2f} dt" in times["growing cut=0"]["detail"]
    assert "still has the boundary values of t = 0" in times["frozen"]["detail"]
    assert "has the boundary values of the end_time" in times["growing cut=1"]["detail"]
    assert "depends on the loads after the end_time" in times["beyond"]["detail"]
    assert times["natural"]["detail"] == "It takes no load from beyond the end_time."
    assert "has no exact boundary values" in times["imex"]["detail"]
    assert "Nothing shows at which time" in str(found["imex"]["caveats"])


def test_an_error_in_time_that_vanishes_with_the_mesh_is_no_fault():
    keys = LINE | {"time_order": 2, "expect": {"L2_u": {"order": 2}}, "levels": 4}
    keys["equations"] = {"v": "dt(u)", "a": "dt(dt(u))", "f": "a - laplace(u)"}
    solution = "exp(x / 2) * cos(3 * x + 2 * t) + x * t"
    write_equations("wave", "newmark", solution=solution, parameters={"on_a": [1, 0]}, **keys)
    # Any scheme is exact for a solution that is linear in t, so dt·h² is all that it leaves.
    write_equations(
        "linear", "newmark", solution="sin(3 * x) * (1 + t)", parameters={"on_a": 1}, **keys
    )
    # In a short wave, dt·h² is large enough to stand beside the true first order of γ > 1/2.
    short = {"solution": "sin(12 * x + 1) * cos(2 * t + 1) + x", "diagnose": False}
    write_equations("damped", "newmark", parameters={"on_a": 1, "gamma": 0.51}, **short, **keys)
    # This fault is a term dt·h² too, but each step adds to it.
    heat = LINE | {"domain": "unit_square", "equation": "2 * dt(u) - laplace(u)", "time_order": 2}
    heat |= {"end_time": 0.3, "diagnose": False, "levels": 3}
    heat["solution"] = "exp(x / 2) * cos(1.5 * y + t) + sin(2 * x + y) * exp(-t)"
    write_equations("walls", "last", parameters={"bdf": 1, "new_walls": 1}, **heat)
    found = run_here()
    assert "no polynomial in t" in alarms(found["linear"])["order in time of u"]
    for name in ("damped", "walls"):
        assert "order in time of u" in alarms(found[name])
    assert alarms(found["wave on_a=1"]) == {}
    assert "as dt·h² does" in checks(found["wave on_a=1"])["order in time of u"]["detail"]
    # A start with no acceleration does cost an order, but no load is late.
    assert checks(found["wave on_a=0"])["order in time of u"]["verdict"] == "fail"
    assert "cause" not in found["wave on_a=0"]


def test_the_steps_that_verify_chooses_are_not_held_against_a_solver():
    keys = LINE | {"equation": "2 * dt(u) - laplace(u)", "levels": 4, "diagnose": False}
    # With three times the steps on each mesh, the error in time has the order 2 log₂ 3 = 3.17.
    fast = {"solution": "(2 + sin(x)) * cos(3 * t)", "parameters": {"theta": 0.5, "degree": 2}}
    write_equations("fast", "last", time_order=2, expect={"L2_u": {"order": 3}}, **fast, **keys)
    keys |= {"solution": "sin(2 * x + t)", "levels": 3, "expect": {"L2_u": {"order": 2}}}
    write_equations("unstable", "explicit", **keys)
    found = run_here()
    assert "Faster than order 3" in checks(found["fast"])["order of L2_u"]["detail"]
    assert "needs a list of `steps`" in alarms(found["unstable"])["order of L2_u"]
