"""The quick ways through delimited text, compiled and not, against Python's `csv`, `float` and `Decimal`."""

import csv
import io
import random
import re
from decimal import Decimal

import numpy as np
import pytest
from datumflow.formats.csv import splitting
from datumflow.formats.csv.joining import join_rows
from datumflow.formats.csv.text import Splitter, unmarked_encoding
from datumflow.formats.table.arrow import from_texts
from datumflow.formats.table.cells import fixed
from datumflow.formats.table.notation import Notation
from datumflow.formats.table.scanning import UNREAD, plain_numbers
from datumflow.geodesy.compiling import compiling
from datumflow.runner.evidence.papers import execute
from datumflow.runner.execution.outcome import Options
from datumflow.runner.workflow.loading import prepare
from support.folder import UNPROJECT, read, write


@pytest.fixture(params=["never", "always"])
def either_way(request, monkeypatch):
    monkeypatch.setenv("DATUMFLOW_COMPILE", request.param)
    with compiling(True) as lack:
        if lack:
            pytest.skip(f"no {lack}")
        yield


def text_of(rng, alphabet, longest):
    return "".join(rng.choices(alphabet, k=rng.randint(0, longest)))


def table_of(rng, alphabet):
    width = rng.randint(1, 4)
    return [[text_of(rng, alphabet, rng.choice([2, 40])) for _ in range(width)] for _ in range(rng.randint(1, 5))]


def written(rows, separator, newline, quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO(newline="")
    csv.writer(text, delimiter=separator, lineterminator=newline, quoting=quoting).writerows(rows)
    return text.getvalue()


def damaged(rng, text, alphabet, times):
    for _ in range(times):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + text_of(rng, alphabet, 2) + text[at + rng.randint(0, 1) :]
    return text


@pytest.mark.parametrize("mark", ".,")
def test_plain_numbers_are_correctly_rounded(either_way, mark):
    rng = random.Random(1)
    texts = ["-0", "0.", ".5", "9007199254740992", "9007199254740993", "0.9007199254740993", " 1.5 ", "1e5", "9" * 30]
    for _ in range(20_000):
        whole, fraction = (text_of(rng, "0123456789", 11) for _ in range(2))
        texts.append(f"{rng.choice(['', '-'])}{whole or 0}.{fraction}".removesuffix("."))
    found = plain_numbers(from_texts(["x", *(text.replace(".", mark) for text in texts)]).slice(1), mark)
    assert found.tobytes() == np.array([float(text) for text in texts]).tobytes()


@pytest.mark.parametrize("mark", ".,")
def test_only_numbers_pass_for_plain(either_way, mark):
    rng = random.Random(2)
    texts = ["nan", "inf", "1e999", "-", mark, *(text_of(rng, "0123456789.,-+e /:é", 6) for _ in range(5000))]
    alone = [plain_numbers(from_texts([text]), mark)[0] for text in texts[:600]]
    together = plain_numbers(from_texts(texts), mark)
    assert 500 < np.isfinite(together).sum() < 4000
    for text, value in [*zip(texts, together, strict=True), *zip(texts, alone, strict=False)]:
        assert value == UNREAD or repr(float(value)) == repr(Notation(mark).number(text)), text


@pytest.mark.parametrize("decimals", range(16))
def test_numbers_are_printed_digit_for_digit(either_way, decimals):
    rng = np.random.default_rng(decimals)
    edges = [10**n + step for n in range(15) for step in (-1, 0, 1)] + [10**15 - 1]
    digits = [*edges, *(-n for n in edges), *(rng.uniform(-1, 1, 500) * 10 ** rng.uniform(0, 15, 500)).astype(int)]
    expected = [f"{Decimal(int(n)).scaleb(-decimals):f}" for n in digits]
    values = np.array([*map(float, expected), np.nan, -1e-17])
    expected += ["", f"{0:.{decimals}f}"]
    assert fixed(values, decimals, ",").to_pylist() == [text.replace(".", ",") for text in expected]
    assert fixed(np.append(values, 1e20), decimals, ".").to_pylist() == [*expected, f"{1e20:.{decimals}f}"]
    assert fixed(values[:0], decimals, ".").to_pylist() == []


def test_rows_are_joined_as_the_csv_module_does(either_way):
    rng = random.Random(3)
    for _ in range(500):
        separator, newline = rng.choice(",;\t|"), rng.choice(["\n", "\r\n", "\r"])
        rows = table_of(rng, rng.choice(["abcñ1. ", 'abcdefgh,;"\r\n', '"']))
        columns = [from_texts(["x", *cells]).slice(1) for cells in zip(*rows, strict=True)]
        expected = "".join(written([row], separator, "\r\n")[:-2] + newline for row in rows)
        assert bytes(join_rows(columns, separator, newline)) == expected.encode()
    assert bytes(join_rows([from_texts(["", "a\tb"]), from_texts(["c d", "e"])], " ", "\n")) == b'"" "c d"\n"a\tb" e\n'
    assert bytes(join_rows([from_texts([])] * 2, ",", "\n")) == b""


@pytest.mark.parametrize("either_way", ["always"], indirect=True)
def test_the_compiled_split_takes_sound_rows_and_agrees_with_arrow_on_damaged_ones(either_way):
    rng, taken = random.Random(4), 0
    for _ in range(3000):
        separator, rows = rng.choice(",;\t"), table_of(rng, 'abcñ1. ,;"')
        text = written(rows, separator, rng.choice(["\n", "\r\n"]), rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
        columns = splitting._compiled(text.encode(), separator, len(rows), len(rows[0]))
        assert [cells.to_pylist() for cells in columns] == [list(cells) for cells in zip(*rows, strict=True)]
        data = damaged(rng, text, 'a,;"\r\n', rng.randint(1, 2)).encode()
        shape = data.count(b"\n") + rng.choice([0, 0, 0, 1, -1]), len(rows[0])
        if columns := splitting._compiled(data, separator, *shape):
            taken += 1
            assert columns == splitting._by_arrow(data, separator, *shape), data
    assert taken > 200


def test_records_end_where_the_csv_module_ends_them():
    rng, splitter = random.Random(5), Splitter(",", "\n", "in.csv")
    for _ in range(5000):
        text = text_of(rng, ["a", ",", '"', ',"', '",', '""', "\n"], 14)
        # A last line that is not swallowed shows that no quote is open.
        ends = [
            found.end()
            for found in re.finditer("\n", text)
            if [*csv.reader(io.StringIO(text[: found.end()] + "z"))][-1] == ["z"]
        ]
        assert splitter.last_end(text.encode(), 100) == max(ends, default=0), text


@pytest.mark.parametrize("shift", range(3))
def test_a_character_across_two_blocks_is_still_utf8(folder, shift):
    assert unmarked_encoding(folder.write("in.csv", "a" * shift + "€" * 800_000)) == "utf-8"


@pytest.mark.parametrize("seed", range(12))
def test_a_damaged_file_gives_the_same_bytes_and_rejections_compiled_or_not(folder, monkeypatch, seed):
    rng, (separator, mark) = random.Random(seed), [",.", ";,", "\t."][seed % 3]
    rows = [["id", "easting", "northing", "note"]]
    for n in range(900):
        place = (f"{rng.uniform(low, low + 1e5):.{rng.randint(1, 11)}f}".replace(".", mark) for low in (5.45e6, 6e6))
        rows.append([f"P{n}", *place, rng.choice(["", "mojón", 'a 2" pipe', "Pérez, J.; hijo"])])
    head, body = (written(part, separator, ["\n", "\r\n"][seed % 2]) for part in (rows[:300], rows[300:]))
    folder.write("in.csv", head + damaged(rng, body, '1 .,;-e\n"'[: 8 + seed % 2], 12))
    results = []
    for way in ("never", "always"):
        monkeypatch.setenv("DATUMFLOW_COMPILE", way)
        job = folder.workflow(read("in.csv", "EPSG:22195", on_error="reject"), UNPROJECT, write(f"{way}/out.csv"))
        error = execute(prepare(job, {}), Options(threads=1, batch_size=100)).error
        results.append((str(error), {path.name: path.read_bytes() for path in (folder / way).glob("*.csv")}))
    assert results[0] == results[1]
    assert results[0][1] or "quote" in results[0][0]
