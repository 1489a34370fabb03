"""The docs as web pages, which go into each zip."""

import html
import re
import shutil
from pathlib import Path

import markdown

ROOT = Path(__file__).resolve().parent.parent
_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>{title}</title>
<style>
:root {{ color-scheme: light dark; font: 17px/1.5 system-ui, sans-serif }}
body {{ max-width: 60em; margin: 2em auto; padding: 0 1em }}
img {{ max-width: 100% }} pre {{ overflow: auto }} table {{ border-collapse: collapse }}
td, th {{ border: 1px solid #8886; padding: 0.3em 0.6em; text-align: left }}
</style>
<nav>{links}</nav>
{body}
"""


def build(folder: Path) -> None:
    """Write every page into a new folder, with the pictures that the pages show."""
    folder.mkdir(parents=True)
    texts = {path.stem: path.read_text(encoding="utf-8") for path in sorted((ROOT / "docs").glob("*.md"))}
    titles = {name: html.escape(text.partition("\n")[0].lstrip("# ")) for name, text in texts.items()}
    links = " · ".join(f'<a href="{name}.html">{title}</a>' for name, title in titles.items())
    for name, text in texts.items():
        body = markdown.markdown(text, extensions=["tables", "fenced_code", "toc"])
        body = re.sub(r'href="(\w+)\.md', r'href="\1.html', body)
        (folder / f"{name}.html").write_text(_PAGE.format(title=titles[name], links=links, body=body), encoding="utf-8")
        for picture in re.findall(r'"(images/[^"]+)"', body):
            (folder / picture).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / "docs" / picture, folder / picture)
