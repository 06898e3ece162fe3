"""A row of empty cells is layout to a spreadsheet, but a lost sample to pandas."""

from collections.abc import Iterable, Iterator

from gcore.formats.tables.cells import Row


def are_spaced_out(rows: list[Row]) -> bool:
    """Say whether empty rows part nearly all samples, which no loss would do."""
    return sum(row.empty_above > 0 for row in rows) > 0.9 * len(rows)


def settle_empty_rows(
    rows: Iterable[Row], meaning: str | None, spaced_out: bool, notes: list[str]
) -> Iterator[Row]:
    """Put the empty rows back, since leaving out lost samples would shift the later ones."""
    missing = meaning == "missing" or (meaning is None and not spaced_out)
    count = 0
    for row in rows:
        count += row.empty_above
        if missing and row.empty_above:
            yield from [Row(row.line, [""] * len(row.cells))] * row.empty_above
        yield row
        # Spreadsheets pad the end, so empty rows there count only if others were lost too.
        if row.empty_below and missing and (count or meaning):
            count += row.empty_below
            yield from [Row(row.line, [""] * len(row.cells))] * row.empty_below
    if count and meaning is None and missing:
        notes.append(
            f"{count} empty rows were taken as missing samples. If they are only layout, set the"
            " option 'empty_rows' to 'skip'."
        )
    elif count and meaning is None:
        notes.append(
            f"{count} empty rows were passed over. If they are lost samples, set the option"
            " 'empty_rows' to 'missing'."
        )
