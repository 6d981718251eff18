"""Keep users' text as text in the CSV files that swxcast writes."""

# A spreadsheet runs a cell that starts with one of the first four as a formula. The apostrophe
# is itself guarded, so that `from_cell` can undo `to_cell` exactly.
GUARDED = ("=", "+", "-", "@", "'")


def to_cell(text: str | None) -> str:
    return f"'{text}" if text and text.startswith(GUARDED) else text or ""


def from_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(GUARDED) else cell
