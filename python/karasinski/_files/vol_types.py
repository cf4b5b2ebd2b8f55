"""Whether vols are normal or Black, and their unit."""

from __future__ import annotations

import os
from dataclasses import replace

from . import headings
from .cells import Floats
from .column import Column
from .quote_fields import QuoteOptions
from .table import Table
from .units import BLACK_VOLS, NORMAL_VOLS, in_decimals

VOL_TYPES = {
    "normal": r"(?<!log )normal(vols?)?|bachelier|nvols?",
    "black": r"black(vols?|76)?|log ?normal(vols?)?|s?lnvols?|sln",
}
TYPE_COLUMNS = {"model", "voltype", "volatilitytype", "quotetype"}
_SHIFTED = {"shifted": r"shifted|displaced|sln|slnvols?"}

# Unless the file itself says normal, 0.11 is more likely a Black vol than 11 bp in percent.
_DECLARED_NORMAL = replace(
    NORMAL_VOLS,
    ranges=NORMAL_VOLS.ranges | {"percent": (0.6, 5)},
    hint=": they look like Black vols (vol_type='black'), but may be in percent",
)


def statement(table: Table, heading: str) -> str:
    """The words that give the vol type: of a column for it, the heading, or else the title."""
    labels = [table.column(j).distinct()[1] for j in headings.named(table.names, TYPE_COLUMNS)]
    near = " ".join([heading, *(label for column in labels for label in column)])
    return near if headings.mentioned(near, VOL_TYPES) else f"{near} {table.title}"


def is_shifted(said: str) -> bool:
    """Whether a statement is of shifted Black vols."""
    return bool(headings.mentioned(said, _SHIFTED))


def settle_type(table: Table, said: str, options: QuoteOptions) -> str:
    """The type on which the file and the user agree."""
    stated, given = headings.mentioned(said, VOL_TYPES), options.vol_type
    if len(stated) > 1 and (not given or headings.named(table.names, TYPE_COLUMNS)):
        raise table.error("speaks of both normal and Black vols; keep one type, and pass vol_type=")
    if given and stated and given not in stated:
        raise table.error(f"holds {stated[0]} vols, but vol_type={given!r} was passed")
    if given and not stated and options.unit is None:
        # 100 is a fair vol of either type, so a name is the only warning that there will be.
        named = headings.mentioned(os.path.basename(table.source), VOL_TYPES)
        if named and given not in named:
            raise table.error(
                f"is named as {named[0]} vols, but vol_type={given!r} was passed; "
                "if that is right, confirm it by passing unit= too"
            )
    if not given and not stated:
        raise table.error("does not say which vols it holds; pass vol_type='normal' or 'black'")
    return given or stated[0]


def read_vols(
    table: Table, columns: list[Column], heading: str, options: QuoteOptions
) -> tuple[Floats, str, str]:
    """Decimals by row and column, their type, and a phrase for their unit."""
    said = statement(table, heading)
    vol_type = settle_type(table, said, options)
    stated = headings.stated_unit(heading, table.title)
    quantity = BLACK_VOLS
    if vol_type == "normal":
        is_sure = stated or headings.mentioned(said, VOL_TYPES)
        quantity = NORMAL_VOLS if is_sure else _DECLARED_NORMAL
    vols, unit = in_decimals(columns, quantity, stated, options.unit)
    return vols, vol_type, unit
