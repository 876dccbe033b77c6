import pytest

from celestsym.runtime.decoding import read_text


@pytest.mark.parametrize(
    "text",
    ["", "```\n", "$$α=β²−γ³×√δ$$", "# Boë Näbä-Deçsélô\n$x$", "ｕｎｓｔａｂｌｅ", "x = 1  # ✅", "x " * 200_000 + "μ"],
    ids=range(7),
)
def test_utf8_is_never_taken_for_another_encoding(tmp_path, capsys, text):
    (tmp_path / "file").write_bytes(text.encode())
    assert read_text(tmp_path / "file") == text
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("encoding", ["cp1251", "utf-16", "utf-16-be", "utf-32"])
def test_another_encoding_is_read_and_named(tmp_path, capsys, encoding):
    text = "Потенциал равен $V = x^2 + y^2 + z^2$ в точке равновесия.\n"
    (tmp_path / "file").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "file") == text
    assert "not UTF-8; read as " in capsys.readouterr().err
