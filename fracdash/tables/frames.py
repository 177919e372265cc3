"""Tables given as a pandas DataFrame. They are known by their methods, so pandas is never imported."""

from typing import Any, Protocol, runtime_checkable

from fracdash.tables.grid import Grid, gather_rows, typed_text


@runtime_checkable
class Frame(Protocol):
    """A DataFrame, or a Series."""

    index: Any

    def to_numpy(self) -> Any: ...

    def reset_index(self) -> Any: ...


def read_frame(frame: Frame, decimal: str | None) -> Grid:
    """The names are line 1, as in the frame's CSV. An index that only numbers the rows is dropped."""
    only_numbers_rows = frame.index.names == [None] and type(frame.index).__name__ == "RangeIndex"
    flat: Any = frame
    flat = flat if hasattr(flat, "columns") else flat.to_frame()
    flat = flat if only_numbers_rows else flat.reset_index(allow_duplicates=True)
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in flat.columns]
    rows = enumerate([names, *flat.to_numpy(dtype=object).tolist()], 1)
    lines = ((line, [typed_text(value, decimal) for value in cells]) for line, cells in rows)
    return Grid(gather_rows(lines), "a DataFrame")
