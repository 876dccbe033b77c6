"""MkDocs hooks: the README is the front page, the papers' reports join the site, and docstrings fill the reference."""

import inspect
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files
from surface import RESULTS, surface

ROOT = Path(__file__).parents[2]


def on_files(files: Files, config: Any) -> Files:
    readme = (ROOT / "README.md").read_text("utf-8")
    files.append(File.generated(config, "index.md", content=readme.replace("](docs/", "](")))
    for path in sorted(ROOT.glob("generated/*/**/*")):
        if path.suffix in (".md", ".png", ".pdf", ".csv"):
            files.append(File.generated(config, path.relative_to(ROOT).as_posix(), abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    if page.file.src_uri == "api.md":
        entries = (_entry(line, thing) for line, thing in surface() if line not in (f"cs.{name}" for name in RESULTS))
        return "\n\n".join([markdown, *entries])
    return markdown.replace("](../generated/", "](generated/")


def _entry(line: str, thing: Any) -> str:
    name = re.match(r"celestsym \w+|[\w.]+", line)[0]  # type: ignore[index]
    text = "" if thing is None else inspect.getdoc(thing) or ""
    member = re.search(r"[A-Z]\w*\.", name)
    return f"{'###' if member else '##'} {name}\n\n`{line}`\n\n{text}"
