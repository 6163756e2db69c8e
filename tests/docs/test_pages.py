import re
import shutil
from urllib.parse import unquote, urlsplit

import pytest
from typer.main import get_command

from chpd import cli
from chpd_gui import app
from tests.docs.pages import PAGES, ROOT, anchors, blocks, commands, links

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def run_page(page, folder, capsys):
    names = {"__name__": "manual"}
    for block in blocks(page):
        place = f"{page.name}, line {block.line}"
        if block.note.startswith("file:"):
            (file := folder / block.note.removeprefix("file:").strip()).parent.mkdir(exist_ok=True)
            file.write_text(block.text, encoding="utf-8")
        elif block.language == "python":
            code = compile("\n" * block.line + block.text, page, "exec")
            if block.note != "not run":
                exec(code, names)
        for command in commands(block):
            if block.note == "not run" or command.words[0] == "chpd-gui":
                check_options(command.words, place)
                continue
            capsys.readouterr()
            with pytest.raises(SystemExit) as ended:
                cli.main(command.words[1:])
            said = capsys.readouterr()
            assert ended.value.code == command.status, f"{place}: {' '.join(command.words)}\n{said.err}"
            if command.output:
                (folder / command.output).write_text(said.out, encoding="utf-8")


def check_options(words, place):
    if words[0] == "chpd-gui":
        known = set(re.findall(r"--[a-z-]+", app._parser().format_help()))
    else:
        group = get_command(cli.app)
        command = group if words[1].startswith("-") else group.commands[words[1]]
        known = {"--help", *(name for parameter in command.params for name in parameter.opts)}
    unknown = {word.split("=")[0] for word in words if word.startswith("--")} - known
    assert not unknown, f"{place}: {' '.join(words)}"


def broken_links(page):
    for link in links(page):
        parts = urlsplit(link)
        target = page.parent / unquote(parts.path) if parts.path else page
        if parts.scheme:
            continue
        if not target.exists() or (
            parts.fragment and target.suffix == ".md" and unquote(parts.fragment) not in anchors(target)
        ):
            yield link


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "cases", tmp_path / "cases")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CHPD_HOME", str(tmp_path / "home"))
    return tmp_path


@each_page
def test_its_commands_and_code_run(page, folder, capsys):
    run_page(page, folder, capsys)


@each_page
def test_its_links_lead_somewhere(page):
    assert list(broken_links(page)) == []


@each_page
def test_the_project_files_that_it_names_exist(page):
    folders = "benchmarks|chpd_gui|docs|installer|resources|solver|tests"
    named = re.findall(
        rf"(?<![\w/.-])(?:{folders})/[\w/.-]*\w\.(?:py|md|txt|csv|json)\b", page.read_text("utf-8")
    )
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_readme_leads_to_every_page():
    linked = {(ROOT / urlsplit(link).path).resolve() for link in links(PAGES[0])}
    assert [page.name for page in PAGES[1:] if page not in linked] == []


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("```sh\nchpd check nothing.json\n```", AssertionError),
        ("```sh\nchpd check small  # exit status 2\n```", AssertionError),
        ("<!-- not run -->\n```sh\nchpd solve small --fast\n```", AssertionError),
        ("```sh\nchpd-gui small --fast\n```", AssertionError),
        ("```python\nimport chpd\nchpd.nothing\n```", AttributeError),
        ("<!-- not run -->\n```python\n(\n```", SyntaxError),
    ],
)
def test_a_wrong_example_would_be_noticed(folder, capsys, text, error):
    (page := folder / "page.md").write_text(text)
    with pytest.raises(error):
        run_page(page, folder, capsys)


def test_a_wrong_link_would_be_noticed(tmp_path):
    (page := tmp_path / "page.md").write_text("# A `b`, c\n[ok](#a-b-c) [x](#d) [y](other.md) ![z](z.png)")
    assert list(broken_links(page)) == ["#d", "other.md", "z.png"]
