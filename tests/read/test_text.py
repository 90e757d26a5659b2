import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from icacore import InputError
from icacore.read import Upload, load, preview

DATA = np.round(np.random.default_rng(0).laplace(size=(40, 3)) * [1, 30, 2500], 4)


def lines(data=DATA, separator=",", first=None):
    rows = [[repr(value) for value in row] for row in data.tolist()]
    if first is not None:
        rows = [[str(label), *row] for label, row in zip(first, rows, strict=True)]
    return "".join(separator.join(row) + "\n" for row in rows)


def read(text, **options):
    return load(Upload("table.csv", text.encode() if isinstance(text, str) else text), **options)


def noted(recording, words):
    return any(words in note for note in recording.notes)


@settings(max_examples=120, deadline=None, derandomize=True, database=None)
@given(
    seed=st.integers(0, 999),
    shape=st.tuples(st.integers(12, 30), st.integers(2, 5)),
    style=st.sampled_from([(s, d) for s in ",;\t| " for d in ".," if s != d] + [(", ", ".")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Bench test of 3 probes on a Monday in the cellar", ""], ["# v2"]]),
    header=st.booleans(),
    rate=st.sampled_from([None, 160, 250, 360]),
    transposed=st.booleans(),
)
def test_any_usual_spelling_of_a_table_gives_its_values(
    seed, shape, style, encoding, line_end, title, header, rate, transposed
):
    separator, decimal = style
    data = np.random.default_rng(seed).laplace(size=shape) * 10.0 ** (seed % 9 - 4)
    names = [f"Électrode{index}" for index in range(shape[1])]
    table = data if rate is None else np.column_stack([np.arange(shape[0]) / rate, data])
    rows = [[repr(value).replace(".", decimal) for value in row] for row in table.tolist()]
    if header:
        rows.insert(0, names if rate is None else ["time", *names])
    if transposed:
        rows, title = list(zip(*rows, strict=True)), title[2:]
    text = line_end.join([*title, *(separator.join(row) for row in rows), ""])

    recording = read(text.encode(encoding))

    np.testing.assert_array_equal(recording.data, data)
    assert recording.sample_rate == rate
    assert recording.channel_names == (
        names if header else [f"Channel {index + 1}" for index in range(shape[1])]
    )


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.text('0123456789,;.-e \t\n\n"#at:', max_size=80))
def test_any_text_gives_finite_numbers_or_a_reason(text):
    try:
        outcome = read(text)
    except InputError as error:
        outcome = error
    if isinstance(outcome, InputError):
        assert "damaged" not in str(outcome)
    else:
        assert np.isfinite(outcome.data).all()


@pytest.mark.parametrize(
    ("above", "names", "units"),
    [
        ("a,b,c\nmV,mV,°C\n", "a b c", "mV mV °C"),
        ("a,b,c\n[x],[y],[z]\n", "a b c", "x y z"),
        ("a,b,c\n-,-,-\n", "a b c", ""),
        ("Left,,Right\na,b,c\n", "a b c", ""),
        ("EEG,EEG,EEG\na,b,c\n", "a b c", ""),
        ("Device,Acme\nSerial,1234\nGain,1,2\n\na,b,c\n", "a b c", ""),
        ("40,3\na,b,c\n", "a b c", ""),
        ("a,b,c\nGain,2,2\n", "a b c", ""),
        ("# a,b,c\n", "a b c", ""),
        ('# a 5" probe\n```csv\nsep=,\na,b,c\n', "a b c", ""),
        ("a(µV),b[mV],c\n", "a(µV) b[mV] c", "µV mV"),
        ("0,1,2\n", "0 1 2", ""),
        ("A,V,T\n", "A V T", ""),
        ("a,b,a\n", "a b a (2)", ""),
    ],
)
def test_rows_above_the_data(above, names, units):
    recording = read(above + lines())
    np.testing.assert_array_equal(recording.data, DATA)
    assert " ".join(recording.channel_names) == names
    assert " ".join(recording.units).strip() == units


@pytest.mark.parametrize(
    ("below", "note"),
    [
        ("Total,1,2\n", "summary"),
        (",".join(map(str, DATA.sum(axis=0))), "sum of the others"),
        ("0.5,0.", "incomplete"),
        ("End of export\n\n,,\n", "skipped"),
        ("a,b,c\n", "skipped"),
    ],
)
def test_rows_below_the_data(below, note):
    recording = read("a,b,c\n" + lines() + below)
    np.testing.assert_array_equal(recording.data, DATA)
    assert noted(recording, note)


@pytest.mark.parametrize(
    ("header", "times", "rate"),
    [
        ("Time (ms)", np.arange(40) * 4, 250),
        ("time_us", np.arange(40) * 500, 2000),
        ("t", np.round(np.arange(40) / 256, 5), 256),
        ("timestamp", 1_700_000_000_000 + np.arange(40) * 10, 100),
        ("whatever", np.delete(np.arange(43), [5, 6, 30]) / 8, 8),
        ("when", [f"2024-03-01 10:00:{0.02 * n:06.3f}" for n in range(40)], 50),
        ("when", [f"{n % 28 + 1:02}/{n // 28 + 2:02}/2023" for n in range(40)], 1 / 86_400),
        ("clock", [f"23:59:{40 + n}" for n in range(20)] + [f"00:00:{n:02}" for n in range(20)], 1),
        ("Date", 45_000 + np.arange(40), 1 / 86_400),
        ("", np.arange(40), None),
        ("sample", np.arange(40) + 1, None),
    ],
)
def test_a_time_column_gives_the_rate_and_is_not_a_channel(header, times, rate):
    recording = read(f"{header},a,b,c\n" + lines(first=times))
    np.testing.assert_array_equal(recording.data, DATA)
    assert recording.sample_rate == pytest.approx(rate)
    assert recording.set_aside[0].is_time


def test_gaps_in_time_are_counted():
    times = np.delete(np.arange(43), [5, 6, 30]) / 8
    assert noted(read(lines(first=times)), "2 gaps")


def test_a_rising_channel_is_not_taken_for_time():
    rising = np.cumsum(np.random.default_rng(1).exponential(size=40))
    assert read("level,a,b,c\n" + lines(first=rising)).n_channels == 4


def test_a_rate_stated_above_the_data_is_used():
    assert read("% Sample Rate = 1.5 kHz\na,b,c\n" + lines()).sample_rate == 1500


def test_r_writes_no_heading_for_its_row_names():
    recording = read('"a" "b" "c"\n' + lines(DATA, " ", [f'"{n + 1}"' for n in range(40)]))
    np.testing.assert_array_equal(recording.data, DATA)
    assert recording.channel_names == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("−1.5", -1.5),
        ("(1.5)", -1.5),
        ("1.5-", -1.5),
        ('"1,234.5"', 1234.5),
        ("１２", 12),
        ("1D2", 100),
    ],
)
def test_numbers_as_people_write_them(cell, value):
    assert read(f"a,b,c\n{cell},1,2\n" + lines()).data[0, 0] == value


def test_one_column_with_a_decimal_comma_is_not_two():
    assert read("level\n1,5\n2,25\n-0,5\n3,05\n").data.tolist() == [[1.5], [2.25], [-0.5], [3.05]]


def test_missing_and_unreadable_cells_are_filled_and_counted():
    text = "a,b,c\n" + lines(DATA[:20]) + "1,,2\nn/a,#DIV/0!,inf\n1,about 3,2\n" + lines(DATA[20:])
    recording = read(text)
    assert recording.filled_rows.tolist() == [20, 21, 22]
    assert noted(recording, "5 missing values")
    assert noted(recording, "line 24 ('about 3')")


def test_a_row_that_lost_a_cell_is_not_shifted():
    recording = read(lines(DATA[:20], " ") + "7 8\n" + lines(DATA[20:], " "))
    assert recording.filled_rows.tolist() == [20]
    assert recording.data[20] == pytest.approx(DATA[19:21].mean(axis=0))


def test_text_and_triggers_are_set_aside_and_can_be_chosen():
    rows = [f"{row},rest,{n // 20},{n % 3}\n" for n, row in enumerate(lines().split())]
    upload = Upload("x.csv", ("a,b,c,state,button,Event\n" + "".join(rows)).encode())
    found = preview(upload)
    assert [c.reason for c in found.columns][3:] == ["text", *["a trigger or marker"] * 2]
    assert found.recording.channel_names == ["a", "b", "c"]
    assert load(upload, channels=["BUTTON", 0]).channel_names == ["button", "a"]
    with pytest.raises(InputError, match="'state' cannot be a channel"):
        load(upload, channels=["state"])


def test_a_long_table_is_read_the_same_past_its_first_rows():
    data = np.round(np.random.default_rng(2).normal(size=(40_000, 3)), 5)
    recording = read("a;b;c\n" + lines(data, ";").replace(".", ","))
    np.testing.assert_array_equal(recording.data, data)


def test_a_fault_deep_in_a_long_table_is_found_on_its_line():
    data = np.round(np.random.default_rng(3).normal(size=(150_000, 3)), 3)
    recording = read(lines(data[:110_000]) + "1,oops,2\n" + lines(data[110_000:]) + "Total,1,2\n")
    np.testing.assert_array_equal(np.delete(recording.data, 110_000, axis=0), data)
    assert noted(recording, "line 110,001 ('oops')")
    assert noted(recording, "Line 150,002 is a summary")


def test_the_decimal_mark_may_first_show_far_down():
    recording = read("a;b;c\n" + "0;0;0\n" * 40_000 + lines(DATA, ";").replace(".", ","))
    np.testing.assert_array_equal(recording.data[40_000:], DATA)


@pytest.mark.parametrize(
    ("header", "row", "names"),
    [
        ("", "[{}, {}, {}]", None),
        ("", "{}, {}, {};", None),
        ("'a','b','c'", "{},{},{}", ["a", "b", "c"]),
        ("a,b,c,marker", "{},{},{}", ["a", "b", "c"]),
        ("| a | b | c |\n|---|---|---|", "| {} | {} | {} |", ["a", "b", "c"]),
        ("left ear  right ear  top", "{} {}   {}", ["left ear", "right ear", "top"]),
        ("Lead I Lead aVR V (mV)", "{} {} {}", ["Lead I", "Lead aVR", "V (mV)"]),
    ],
)
def test_tables_as_programs_print_them(header, row, names):
    recording = read("\n".join([header, *(row.format(*values) for values in DATA)]))
    np.testing.assert_array_equal(recording.data, DATA)
    assert recording.channel_names == (names or ["Channel 1", "Channel 2", "Channel 3"])


def test_a_legacy_encoding_is_noted_and_can_be_named():
    content = ("Лоб,Висок,Темя\n" + lines()).encode("cp1251")
    assert noted(read(content), "give the encoding")
    assert read(content, encoding="cp1251").channel_names == ["Лоб", "Висок", "Темя"]


def test_an_ambiguous_mark_is_asked_about():
    text = "a;b\n" + "1,234;5,678\n9,876;3,210\n" * 5
    with pytest.raises(InputError, match=r"'1,234' in column 1 could be 1234 or 1\.234"):
        read(text)
    assert read(text, decimal=",").data[0].tolist() == [1.234, 5.678]
    assert read(text, decimal=".").data[0].tolist() == [1234, 5678]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b,c\n", "no rows of numbers"),
        ("a,b\n" + "1.5 mV,2 V\n" * 9, "units in the header"),
        ("a;b\n" + "1.234;567\n890;2.345\n" * 9, "does not settle"),
        ("a,b,c\n" + lines().replace(".", ","), "names 3 columns, but the rows have 6"),
        ("a,b,c\n" + lines() + "1,2,3,4\n" + lines(), "Line 42 has 4 cells"),
        ("a,b,c\n" + lines() + '"1,2,3\n' + lines(), "Line 42 has a quotation mark"),
    ],
    ids=["empty", "units", "thousands", "split", "long row", "quotation"],
)
def test_what_cannot_be_read_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
