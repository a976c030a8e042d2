import re
from typing import get_args

import pytest

from velmix._basics.doubts import Code
from velmix.settings import ROOT

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("[cr]*/README.md")]


def examples(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))


def test_the_library_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    exec(examples("docs/library.md"), namespace)
    assert namespace["result"].converged
    assert namespace["choice"].k == 2
    assert namespace["errors"].shape == (2, 3)


def test_the_tutorial_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    exec(examples("docs/tutorial.md"), namespace)
    assert (tmp_path / "lsr.pdf").stat().st_size > 5000
    assert namespace["mixture"].means.shape == (4, 3)


def test_the_ellipsoids_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    exec(examples("docs/ellipsoids.md"), namespace)
    assert len(namespace["cells"].table) == 6
    assert (tmp_path / "sigma_W.pdf").stat().st_size > 5000


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_warning_code_is_listed_once_and_used():
    listed = re.findall(r"^\| `([\w-]+)` \|", (ROOT / "docs/warnings.md").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted(get_args(Code))
    source = "".join(path.read_text() for path in ROOT.glob("src/velmix/**/*.py"))
    assert [code for code in listed if source.count(f'"{code}"') < 2] == []
