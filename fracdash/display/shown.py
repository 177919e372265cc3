"""The base classes of results. A subclass says what it holds, and these print it and show it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from fracdash.display.summary import Listing, Summary, as_html, as_line, as_text

if TYPE_CHECKING:
    import pandas


class Shown:
    """`repr` is one line, `str` a short table, and a notebook shows a longer one.

    It adds no field, and reads none's `repr` flag, which says what the cache and JSON hold.
    """

    def __init_subclass__(cls) -> None:
        # A dataclass writes a repr of all its fields, unless the class itself has one.
        cls.__repr__ = Shown.__repr__  # type: ignore[method-assign]

    def _summary(self) -> Summary:
        raise NotImplementedError

    def _headline(self) -> str:
        """For a result whose whole summary takes work."""
        return self._summary().headline

    def __repr__(self) -> str:
        return f"<{as_line(Summary(self._headline()))}>"

    def __str__(self) -> str:
        return as_text(self._summary())

    def _repr_html_(self) -> str:
        return as_html(self._summary())


class Tabular(Shown):
    """A result that is a table at heart. The first `_index_columns` of its listing tell the rows apart."""

    _index_columns = 1

    def _listing(self) -> Listing:
        raise NotImplementedError

    def to_dataframe(self) -> "pandas.DataFrame":
        """The whole table, as a pandas DataFrame. It needs pandas, which fracdash does not install."""
        return as_dataframe(self._listing(), self._index_columns)


def as_dataframe(
    listing: Listing, index_columns: int, attributes: Mapping[str, Any] | None = None
) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError as error:
        message = "to_dataframe() needs pandas, which is not installed. Run: pip install pandas"
        raise ImportError(message, name="pandas") from error
    # By number at first, since a compartment may have the name of another column.
    frame = pandas.DataFrame(dict(enumerate(listing.columns)))
    if index_columns:
        frame = frame.set_index(list(range(index_columns)))
        frame.index.names = list(listing.head[:index_columns])
    frame.columns = list(listing.head[index_columns:])
    frame.attrs.update(attributes or {})
    return frame
