"""The example notebook runs in a real kernel."""

import nbformat
from nbclient import NotebookClient

from tests.servers import ROOT


def test_the_tour_is_stored_bare_and_shows_tables_and_figures(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    for variable in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR"):  # not the user's own kernels
        monkeypatch.setenv(variable, str(tmp_path))
    notebook = nbformat.read(ROOT / "examples" / "tour.ipynb", as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)

    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()

    shown = []
    for cell in cells:
        assert not [output.text for output in cell.outputs if output.get("name") == "stderr"]
        data = cell.outputs[-1].data
        assert ("application/vnd.plotly.v1+json" if ".plot(" in cell.source else "text/html") in data
        shown.append(data.get("text/plain", ""))
    passing, failing = (text for text in shown if text.startswith("<Verdict"))
    assert passing.startswith("<Verdict: convergent, positive")
    assert "not positive" in failing
