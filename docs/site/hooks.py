"""What MkDocs needs to make a site of pages that are written as plain Markdown.

The README becomes the home page, and the reference is drawn from the docstrings and `--help`. Links
are written as they work in the repository, and a linked file outside docs/ is copied into the site.
"""

import re
from collections import defaultdict
from pathlib import Path

import click
from mkdocs.structure.files import File

from ipbench.cli import main

DOCS = Path(__file__).resolve().parent.parent
ROOT = DOCS.parent
TOP_PAGES = {ROOT / "README.md": "index.md", ROOT / "CONTRIBUTING.md": "contributing.md"}
LINK = re.compile(r'(?:(?<=\]\()|(?<=src="))[^):#"\s]+(?=[)#"])')
SUBJECTS = {
    "Sure loss": ("sureloss",),
    "Assessments": ("assessments", "previsions"),
    "Reading tables": ("tables",),
    "Benchmarks": ("bench", "registry", "results", "report", "protocol", "precompile"),
    "Calibration": ("calibration",),
    "Robust optimality": ("robust",),
    "Diagnosing a model": ("diagnose",),
}


def on_config(config):
    listed = {page for section in config.nav for pages in section.values() for page in pages}
    others = sorted({page.name for page in DOCS.glob("*.md")} - listed)
    config.nav[-1]["More"] += [*others, "contributing.md"]
    config.nav = [{"Home": "index.md"}, *config.nav, {"Reference": ["commands.md", "python.md"]}]


def on_files(files, config):
    pages = {name: path.read_text(encoding="utf-8") for path, name in TOP_PAGES.items()}
    for name, text in {**pages, "commands.md": commands(), "python.md": public_names()}.items():
        files.append(File.generated(config, name, content=text))
    sources = [*TOP_PAGES, *DOCS.glob("*.md")]
    targets = {
        (page.parent / link).resolve()
        for page in sources
        for link in LINK.findall(page.read_text(encoding="utf-8"))
    }
    for path in sorted(targets):
        if in_site(path).startswith("repository/") and path.exists():
            content = path.read_bytes() if path.is_file() else listing(path)
            files.append(File.generated(config, in_site(path), content=content))


def on_page_markdown(markdown, page, **_):
    folder = ROOT if page.file.src_uri in TOP_PAGES.values() else DOCS
    parts = re.split(r"(?ms)(^```.*?^```)", markdown)
    for k in range(0, len(parts), 2):
        parts[k] = LINK.sub(lambda link: in_site((folder / link[0]).resolve()), parts[k])
        # Within a table's code, GitHub needs a bar escaped and MkDocs does not.
        parts[k] = re.sub(r"`[^`\n]*`", lambda code: code[0].replace(r"\|", "|"), parts[k])
    return "".join(parts)


def in_site(path):
    """Where a file or folder of the repository lies in the site."""
    if path in TOP_PAGES or path.is_relative_to(DOCS):
        return TOP_PAGES.get(path) or path.relative_to(DOCS).as_posix()
    is_shown = path.suffix in (".png", ".svg", ".pdf", ".html", ".csv", ".json", ".xlsx")
    return "repository/" + path.relative_to(ROOT).as_posix() + ".txt" * (not is_shown)


def commands():
    top = click.Context(main, info_name="ipbench", terminal_width=96, **main.context_settings)
    parts = ["# Commands", f"```text\n{main.get_help(top)}\n```"]
    for name in main.list_commands(top):
        command = main.get_command(top, name)
        text = command.get_help(click.Context(command, top, name))
        parts += [f"## {name}", f"```text\n{text}\n```"]
    return "\n\n".join(parts)


def public_names():
    stub = (ROOT / "ipbench" / "__init__.pyi").read_text(encoding="utf-8")
    titles = {package: title for title, packages in SUBJECTS.items() for package in packages}
    sections = defaultdict(list, {title: [] for title in SUBJECTS})
    names = re.findall(r"^from \.([\w.]+) import \(?\s*(\w+)", stub, re.MULTILINE)
    for module, name in sorted(names, key=lambda pair: (pair[1][0].isupper(), pair[1])):
        package = module.partition(".")[0]
        sections[titles.get(package, package.capitalize())].append(f"::: ipbench.{module}.{name}")
    parts = ["# Python", "Each of these is imported from `ipbench`, as in `ipbench.decide`."]
    for title, entries in sections.items():
        parts += [f"## {title}", *entries] * bool(entries)
    return "\n\n".join(parts)


def listing(folder):
    return "\n".join(sorted(entry.name for entry in folder.iterdir()))
