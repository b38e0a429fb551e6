import re
from urllib.parse import unquote

import pytest

from tests.py.support import REPOSITORY

PAGES = sorted(
    page
    for pattern in ("*.md", "docs/**/*.md", "examples/*.md", "examples/*/*.md")
    for page in REPOSITORY.glob(pattern)
)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)


def anchors(page):
    headings = re.findall("^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(page, link):
    path, _, anchor = unquote(link).partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or target.suffix != ".md" or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(REPOSITORY)))
def test_every_relative_link_resolves(page):
    text = re.sub("`[^`]*`", "", prose(page))
    links = re.findall(r'(?:\]\(|(?:src|href)="|^\[[^\]]+\]: +)([^\s)"]+)', text, re.M)
    assert [link for link in links if not re.match(r"\w+:", link) and not resolves(page, link)] == []
