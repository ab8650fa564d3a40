import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "page"}
    exec(compile("\n".join(blocks(page, "python")), page.name, "exec"), names)
    assert "mg" in names


def test_the_example_file_opens(run):
    (text,) = blocks(ROOT / "docs" / "file-format.md", "toml")
    Path("m.toml").write_text(text)
    assert run("info", "m.toml", "--json")["mobility"] == 1


def test_links_lead_somewhere():
    links = [(p, k) for p in PAGES for k in re.findall(r"\]\(([^)#:]+)[)#]", p.read_text("utf-8"))]
    assert len(links) > 10
    assert [link for page, link in links if not (page.parent / link).exists()] == []
