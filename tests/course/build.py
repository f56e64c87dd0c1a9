"""Generate the student notebooks, with saved outputs, from the solved sources.

python -m tests.course.build [NUMBER ...] [--solved FOLDER]
"""

import argparse
import re
from pathlib import Path

import jupytext
import nbformat
from nbclient import NotebookClient

SOURCES = sorted(Path(__file__).with_name("solved").glob("*.py"))
NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
SOLUTION = re.compile(r"^( *)# solution\n(.*?)\n *# end solution$", re.MULTILINE | re.DOTALL)
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def _stub(match):
    """In a function, `return ...`; at the top level, the name that was last assigned."""
    indent, body = match.groups()
    start = "return" if indent else re.findall(r"^(\w+) = ", body, re.MULTILINE)[-1] + " ="
    return f"{indent}{start} ...  # your answer"


def notebook(source, solved=False):
    book = jupytext.read(source, fmt="py:percent")
    book.metadata = nbformat.from_dict({"kernelspec": KERNEL, "language_info": {"name": "python"}})
    for i, cell in enumerate(book.cells):
        cell.id, cell.metadata = f"cell-{i}", {}
        cell.source = SOLUTION.sub(r"\2" if solved else _stub, cell.source)
    return book


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", nargs="*", help="such as 02; by default all")
    parser.add_argument("--solved", type=Path, help="write the solved notebooks here instead")
    args = parser.parse_args()
    folder = args.solved or NOTEBOOKS
    folder.mkdir(parents=True, exist_ok=True)
    for source in SOURCES:
        if not args.numbers or source.name[:2] in args.numbers:
            book = notebook(source, solved=args.solved is not None)
            metadata = dict(book.metadata)
            options = {
                "record_timing": False,
                "store_widget_state": False,
                "coalesce_streams": True,
            }
            NotebookClient(book, resources={"metadata": {"path": folder}}, **options).execute()
            book.metadata = nbformat.from_dict(metadata)
            nbformat.write(book, folder / f"{source.stem}.ipynb")
            print(folder / f"{source.stem}.ipynb")


if __name__ == "__main__":
    main()
