"""Random tables, printed as the tools print them, are read as the same numbers."""

import math
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from tabulate import tabulate

from verify.base.errors import InputError
from verify.tables import read_tables
from verify.tables.quantities import Choices, interpret
from verify.tables.sizes import SizeOptions


@dataclass
class Sample:
    size_name: str
    sides: list[int]
    errors: dict[str, list[float]]
    no_rate: str

    @property
    def header(self):
        return [self.size_name, *self.errors]

    def size(self, side):
        sizes = {"h": f"{1 / side:.10g}", "N": side, "cells": 2 * side**2, "dofs": side**2}
        return str(sizes[self.size_name])

    def rows(self, spell="{:.3e}".format, beside=lambda error, rate: [error]):
        rows = []
        for row, side in enumerate(self.sides):
            rows.append([self.size(side)])
            for errors in self.errors.values():
                rate = f"{math.log2(errors[row - 1] / errors[row]):.2f}" if row else self.no_rate
                rows[-1] += beside(spell(errors[row]), rate)
        return rows

    def with_rates(self, heading, **options):
        header = [self.size_name] + [word for name in self.errors for word in (name, heading)]
        return header, self.rows(beside=lambda error, rate: [error, rate], **options)


@st.composite
def samples(draw):
    first, count = draw(st.sampled_from([2, 4, 5, 10])), draw(st.integers(3, 6))
    names = ["L2", "H1", "error", "e_u", "L2 error", "velocity", "u_Linf", "p"]
    chosen = draw(st.lists(st.sampled_from(names), min_size=1, max_size=3, unique=True))
    # Between single spaces, "L2 error L2 error" has two readings, and is refused.
    assume(not {"L2", "error", "L2 error"} <= set(chosen))
    errors = {}
    for name in chosen:
        # Errors may grow or stall, and must then be found all the same.
        start, order = draw(st.floats(1e-4, 50)), draw(st.floats(-1, 4))
        errors[name] = [float(f"{start * 2 ** (-order * row):.3e}") for row in range(count)]
    return Sample(
        draw(st.sampled_from(["h", "N", "cells", "dofs"])),
        [first * 2**row for row in range(count)],
        errors,
        draw(st.sampled_from(["-", "--", "nan", "NaN", "—", "", "0.00"])),
    )


def drawn(header, rows, style="plain", align="right", **options):
    return tabulate(rows, header, style, disable_numparse=True, stralign=align, **options)


def joined(delimiter, rows, end=""):
    return "\n".join(delimiter.join(row) + end for row in rows)


def times_ten(value):
    mantissa, exponent = f"{value:.3e}".split("e")
    return rf"${mantissa} \times 10^{{{int(exponent)}}}$"


def latex(header, rows):
    body = joined(" & ", [header, *rows], r" \\ \hline")
    return (
        f"\\begin{{table}}[h]\n\\caption{{Errors, 2 of 3}}\n\\begin{{tabular}}{{|r|c@{{}}c|}}\n"
        f"{body}\n\\end{{tabular}}\n\\end{{table}}"
    )


def latex_with_spans(sample):
    header = [sample.size_name] + [rf"\multicolumn{{2}}{{c}}{{{name}}}" for name in sample.errors]
    second = [""] + ["error", "order"] * len(sample.errors)
    return latex(header, [second, *sample.with_rates("")[1]])


def deal_ii(sample):
    sample.no_rate = "-"
    body = drawn([], sample.with_rates("")[1]).replace("  ", " ")
    return f"{'     '.join(sample.header)}\n{body}"


def brackets(sample):
    def beside(error, rate):
        return [f"{error} ({rate})" if rate else error]

    return sample.rows(beside=beside)


def polars(sample):
    names = [f"{name}\n---\nf64" for name in sample.header]
    text = drawn(names, sample.rows(), "simple_grid", "left").replace(" │ ", " ┆ ")
    return f"shape: ({len(sample.sides)}, {len(names)})\n{text}"


def tibble(sample):
    rows = [["", *["<dbl>"] * len(sample.header)]]
    rows += [[str(number), *row] for number, row in enumerate(sample.rows(), start=1)]
    return f"# A tibble: {len(sample.sides)} × 3\n{drawn(['', *sample.header], rows)}"


def log(sample, sign, between):
    records = [zip(sample.header, row, strict=True) for row in sample.rows()]
    lines = [between.join(f"{name}{sign}{text}" for name, text in record) for record in records]
    return "Solving\n" + "\nAssembling\n".join(lines)


LAYOUTS = {
    "csv": lambda s: joined(",", [s.header, *s.rows()]),
    "csv with rates": lambda s: joined(",", [s.with_rates("rate")[0], *s.with_rates("")[1]]),
    "decimal commas": lambda s: joined(";", [s.header, *s.rows()]).replace(".", ","),
    "tabs": lambda s: drawn(*s.with_rates("EOC"), "tsv"),
    "single spaces": lambda s: joined(" ", [s.header, *s.rows()]),
    "aligned right": lambda s: drawn(*s.with_rates("rate"), "simple"),
    "aligned left": lambda s: drawn(*s.with_rates("order"), "rst", "left"),
    "rates under no heading": lambda s: drawn(*s.with_rates("")),
    "deal.II": deal_ii,
    "markdown": lambda s: drawn(*s.with_rates("rate", spell=times_ten), "pipe"),
    "org": lambda s: drawn(*s.with_rates("rate"), "orgtbl"),
    "boxes": lambda s: drawn(*s.with_rates("rate"), "fancy_grid"),
    "ascii boxes": lambda s: drawn(*s.with_rates(""), "psql"),
    "latex": lambda s: latex(*s.with_rates("EOC", spell=times_ten)),
    "siunitx": lambda s: latex(s.header, s.rows(r"\num{{{:.3e}}}".format)),
    "latex with spans": latex_with_spans,
    "latex with brackets": lambda s: latex(s.header, brackets(s)),
    "brackets": lambda s: drawn(s.header, brackets(s), align="left"),
    "sideways": lambda s: joined(" & ", zip(s.header, *s.rows(), strict=True), r" \\"),
    "pandas": lambda s: drawn(*s.with_rates("rate"), showindex=True),
    "polars": polars,
    "tibble": tibble,
    "log": lambda s: log(s, " = ", ", "),
    "log of many lines": lambda s: log(s, ": ", "\n  "),
}


def read(text):
    Path("t").write_text(text)
    tables, _ = read_tables(Path("t"))
    return interpret(tables, Choices(SizeOptions(dimension=2)))[0]


def assert_same(study, sample):
    found = {quantity.name: quantity.values for quantity in study.quantities}
    assert list(found.values()) == list(sample.errors.values())
    assert all(map(str.startswith, found, sample.errors))
    refinement = [study.sizes.h[0] / h for h in study.sizes.h]
    assert refinement == pytest.approx([side / sample.sides[0] for side in sample.sides])


few = settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.mark.parametrize("layout", LAYOUTS)
@few
@given(samples())
def test_each_layout_reads_as_the_same_table(layout, sample):
    (study,) = read(LAYOUTS[layout](sample))
    assert_same(study, sample)


@pytest.mark.parametrize("layout", sorted(LAYOUTS.keys() - {"log", "log of many lines"}))
@settings(few, max_examples=8)
@given(samples())
def test_the_second_table_of_a_file_is_read_too(layout, sample):
    text = LAYOUTS[layout](sample)
    first, second = read(f"{text}\n\n{text}")
    assert_same(first, sample)
    assert_same(second, sample)


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(few, max_examples=10)
@given(samples(), st.sampled_from(["", "nan", "inf", "diverged", "*****"]), st.data())
def test_a_broken_entry_is_refused(layout, sample, broken, data):
    name, row = data.draw(st.sampled_from([*sample.errors])), data.draw(st.sampled_from([1, -1]))
    sample.errors[name][row] = 7.777e-7
    text = LAYOUTS[layout](sample)
    for spelling in "7.777e-07", "7,777e-07", times_ten(7.777e-7):
        text = text.replace(spelling, broken.ljust(len(spelling)))
    with pytest.raises(InputError):
        read(text)
