import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
DOCUMENTS = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = {
    f"{document.name}-{index}": code
    for document in DOCUMENTS
    for index, code in enumerate(
        re.findall(r"```python\n(.*?)```", document.read_text("utf-8"), re.S)
    )
}


@pytest.mark.parametrize("code", EXAMPLES.values(), ids=EXAMPLES)
def test_examples_run(code, capsys):
    exec(code, {})
    assert bool(capsys.readouterr().out) == ("print(" in code)


@pytest.mark.parametrize("document", DOCUMENTS, ids=lambda document: document.name)
def test_links_between_documents_lead_somewhere(document):
    targets = re.findall(r"\]\((?!http|/|#)([^)#]+)", document.read_text("utf-8"))
    assert [target for target in targets if not (document.parent / target).exists()] == []


def test_the_readme_lists_every_document():
    readme = DOCUMENTS[0].read_text("utf-8")
    assert [d.name for d in DOCUMENTS[1:] if f"(docs/{d.name})" not in readme] == []
