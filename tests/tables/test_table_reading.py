"""The reader of tables keeps every digit, and meets any file with a table or a refusal."""

from pathlib import Path

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from verify.base.errors import InputError
from verify.tables import read_table

reusing_the_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@reusing_the_folder
@given(
    st.lists(st.tuples(*[st.floats(-1e200, 1e200)] * 2), min_size=1, max_size=5),
    st.sampled_from([(",", "."), ("\t", "."), ("  ", "."), (";", ","), (" | ", ".")]),
    st.sampled_from("eEdD"),
)
def test_numbers_survive_any_dialect(rows, dialect, letter):
    delimiter, point = dialect
    cells = [[f"{v:.17e}".replace(".", point).replace("e", letter) for v in row] for row in rows]
    Path("t").write_text("\n".join(map(delimiter.join, [["h", "e"], *cells])))
    table = read_table(Path("t"))
    assert list(zip(table.numbers(0), table.numbers(1), strict=True)) == rows


@reusing_the_folder
@given(
    st.text('he10.,;\t "\n#-/d|', max_size=40).map(lambda t: b"h,e\n1,2" + t.encode()) | st.binary()
)
def test_any_file_is_a_table_or_bad_input(content):
    Path("t").write_bytes(content)
    try:
        table = read_table(Path("t"))
        assert len(table.numbers(0)) == len(table.rows)
    except InputError as error:
        assert str(error)
