"""Links between the Markdown pages, and the pages that other files name, lead somewhere."""

import os
import re
from collections import Counter
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[1]
MARKDOWN = MarkdownIt("commonmark").enable("table")
GENERATED_FOLDERS = {"__pycache__", "node_modules"}
OUTPUT_FOLDERS = {ROOT / name for name in ("runs", "sweeps", "build", "dist")}
TEXT_SUFFIXES = {"", ".py", ".proto", ".js", ".html", ".yaml", ".yml", ".toml", ".cff", ".md"}
NAMED_PAGE = re.compile(r"(?<![\w/])docs/[\w/-]+\.md(?:#[\w-]+)?")


def project_files():
    """The project's files, found without git so that an unpacked source archive works too."""
    for parent, folders, names in os.walk(ROOT):
        folders[:] = [
            name
            for name in folders
            if (name == ".ci" or not name.startswith("."))
            and name not in GENERATED_FOLDERS
            and Path(parent, name) not in OUTPUT_FOLDERS
        ]
        yield from (Path(parent, name) for name in names)


def links(page):
    """The targets of a page's links and images, except those on other servers."""
    for block in MARKDOWN.parse(page.read_text(encoding="utf-8")):
        for token in block.children or ():
            target = token.attrGet("href") or token.attrGet("src")
            if target and not urlsplit(target).scheme:
                yield unquote(target)


def anchors(page):
    """The anchors that GitHub gives to a page's headings."""
    tokens = MARKDOWN.parse(page.read_text(encoding="utf-8"))
    seen = Counter()
    for position, token in enumerate(tokens):
        if token.type == "heading_open":
            title = "".join(part.content for part in tokens[position + 1].children)
            anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            yield f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
            seen[anchor] += 1


def exists(target, folder, page=None):
    """Whether a path from `folder` and its anchor exist. A bare anchor is looked up in `page`."""
    path, _, anchor = target.partition("#")
    file = folder / path if path else page
    return file.exists() and (not anchor or file.suffix != ".md" or anchor in anchors(file))


def test_every_relative_link_image_and_anchor_in_markdown_exists():
    found = [(page, to) for page in project_files() if page.suffix == ".md" for to in links(page)]
    assert (ROOT / "README.md", "docs/README.md") in found
    assert [f"{page}: {to}" for page, to in found if not exists(to, page.parent, page)] == []


def test_every_page_named_in_source_examples_and_deployment_files_exists():
    found = [
        (file, target)
        for file in project_files()
        if file.suffix in TEXT_SUFFIXES
        for target in NAMED_PAGE.findall(file.read_text(encoding="utf-8", errors="replace"))
    ]
    assert {".py", ".yaml", ".yml"} <= {file.suffix for file, _ in found}
    assert [f"{file}: {target}" for file, target in found if not exists(target, ROOT)] == []


def test_the_index_lists_every_page_of_the_manual():
    index = ROOT / "docs" / "README.md"
    listed = {(index.parent / target.partition("#")[0]).resolve() for target in links(index)}
    assert set(index.parent.rglob("*.md")) - listed == {index}
