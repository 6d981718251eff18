import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from swxcast.schemas.errors import SwxError
from swxcast.schemas.readers.decoding import decode_json, decode_text

DOCUMENTS = st.recursive(
    st.none() | st.booleans() | st.floats(-1e9, 1e9) | st.text('[]{}"\\aé'),
    lambda inner: st.lists(inner) | st.dictionaries(st.text('["a'), inner),
    max_leaves=8,
)


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_detected_with_or_without_a_mark(mark, encoding):
    assert decode_text(f"{mark}site\r\nSão\rb\n".encode(encoding), "f", None) == "site\nSão\nb\n"


def test_code_page_is_used_only_when_given():
    assert decode_text(b"S\xe3o", "f", "cp1252") == "São"
    assert decode_text(b"S\xe3o", "f", None) == "S\ufffdo"


def test_bare_nan_is_missing():
    assert decode_json("[NaN, -Infinity, 0]", "f") == [None, None, 0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("[1]\n[2", "line 2: leftovers"), ("[" * 65 + "]" * 65, "more than 64 deep"), (" ", "empty")],
)
def test_bad_json_is_refused_with_its_cause(text, cause):
    with pytest.raises(SwxError, match=cause):
        decode_json(text, "f")


@given(DOCUMENTS, st.data())
def test_json_reads_whole_and_is_refused_when_cut_short(document, data):
    text = json.dumps([document])
    assert decode_json(text, "f") == [document]
    with pytest.raises(SwxError, match="cut short"):
        decode_json(text[: data.draw(st.integers(1, len(text) - 1))], "f")
