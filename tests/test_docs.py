import re
import runpy

import pytest

from biotwin.sim import catalog
from support import ROOT

GENERATE = runpy.run_path(str(ROOT / "docs" / "generate.py"))
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("name", catalog.NAMES)
def test_each_design_has_a_page_with_current_tables(name):
    design = catalog.design(name)
    assert GENERATE["reference"](design) in GENERATE["page"](design).read_text(encoding="utf-8"), "run `make docs`"


def test_links_lead_somewhere_and_reach_every_page():
    links = [
        (page.parent / target).resolve()
        for page in PAGES
        for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    ]
    assert [link for link in links if not link.exists()] == []
    assert set(PAGES[1:]) <= set(links)


def test_links_to_a_section_find_its_heading():
    for page in PAGES:
        for target, section in re.findall(r"\]\(([^)#:]*)#([^)]*)\)", page.read_text(encoding="utf-8")):
            headings = re.findall(r"(?m)^#+ (.*)", (page.parent / target if target else page).read_text("utf-8"))
            assert section in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], page
