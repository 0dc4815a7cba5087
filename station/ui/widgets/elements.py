"""Extracted values with their uncertainty and status: the elements, the figures of merit and the card."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.geometry import Offset
from textual.message import Message

from extraction.core.estimate import Estimate, Status
from extraction.core.measurements import DeviceInfo
from extraction.core.units import format_quantity
from extraction.merit.names import MERITS
from extraction.merit.result import Merit
from extraction.smallsignal.meaning.tradeoffs import describe_tradeoff
from extraction.smallsignal.names import COMBINATIONS, EXTRINSIC, INTRINSIC, LABELS, UNITS
from extraction.vbic.names import PARAMETERS
from extraction.vbic.results import SUMMARY_LABELS
from station.ui.ink import Line, Span, steady
from station.ui.plot.chart import centred
from station.ui.widgets.drawn import Drawn
from station.ui.widgets.listing import Column, Table
from station.views.tables import estimate_cells, merit_bias, worth_a_row

_STATUS_INKS = {Status.OK: "good", Status.WEAK: "warn", Status.ASSUMED: "dim", Status.FAILED: "bad bold"}
_VERDICT_INKS = {"pass": "good", "fail": "bad", "dead": "bad", "incomplete": "warn", "measured": "dim"}
_MOST_NOTE_ROWS, _VALUE_WIDTH = 4, 18
_ROOM_FOR_NOTES = 60
_BLANKS = [("", "")] * 3
_MANY_ROWS = 99  # so that a table that will grow has its column from the start


@dataclass(frozen=True)
class _Entry:
    """A row of the table. Without an estimate, `label` is a heading. A plain number has no status."""

    label: str
    estimate: Estimate | float | None = None
    unit: str = ""
    name: str = ""
    meaning: str = ""
    reference: float | None = None
    depends_on_bias: bool = False

    @property
    def value(self) -> float | None:
        return self.estimate.value if isinstance(self.estimate, Estimate) else self.estimate

    @property
    def note(self) -> str:
        if not isinstance(self.estimate, Estimate):
            return ""
        return ". ".join(filter(None, (self.meaning, self.estimate.note, describe_tradeoff(self.estimate))))


class _Estimates(Table):
    _entries: Sequence[_Entry] = ()
    _has_reference = False

    def rows_needed(self, width: int) -> int:
        return _MANY_ROWS

    def estimates(self, entries: Sequence[_Entry], footer: list[Line], width: int, height: int) -> list[Line]:
        """The table, and under it the note on the row at the cursor."""
        self._entries = entries
        longest = max((len(entry.label) for entry in entries if entry.estimate is not None), default=0)
        has_notes = width >= _ROOM_FOR_NOTES
        self._has_reference = any(entry.reference is not None for entry in entries)
        columns = [
            Column("", longest, "left"),
            Column("Value ± σ", _VALUE_WIDTH + 2 * has_notes, grows=not has_notes),
            Column("Status", 7, "left"),
            *[Column("Simulated", 9, spare=1)] * self._has_reference,
            *[Column("Note", 4, "left", grows=True)] * has_notes,
        ]
        if not self.has_focus:
            self.cursor = None
        entry = self.entry_at_cursor()
        if entry and entry.note:
            footer = _wrapped(entry.note, "dim", width)
        lines = self.table(columns, len(entries), width, height - len(footer))
        return lines + [[] for _ in range(height - len(footer) - len(lines))] + footer

    def entry_at_cursor(self) -> _Entry | None:
        return (
            None if self.cursor is None or self.cursor >= len(self._entries) else self._entries[self.cursor]
        )

    def cells(self, row: int) -> Sequence[Span]:
        entry = self._entries[row]
        estimate = entry.estimate
        if estimate is None:
            return ("", ""), (entry.label, "accent"), *_BLANKS
        if not isinstance(estimate, Estimate):
            return (entry.label, "bold"), (steady(estimate, entry.unit, 3), ""), *_BLANKS
        (value, word, _), ink = estimate_cells(estimate, entry.unit), _STATUS_INKS[estimate.status]
        value = value.replace(" ± ", "±") if len(value) > _VALUE_WIDTH else value
        if word == "omitted":
            word, ink = (
                word if self.board.site_results.points or self.board.results.has_ended else "not yet",
                "dim",
            )
        own = "" if entry.reference is None else format_quantity(entry.reference, entry.unit)
        return (
            (entry.label, "bold"),
            (value, "" if estimate.status is Status.OK else ink),
            (word, ink),
            *[(own, "accent")] * self._has_reference,
            (entry.note, "dim"),
        )

    def verdict(self, width: int) -> list[Line]:
        judged = self.board.verdicts().get(self.board.site)
        if judged is None or judged.verdict == "measured":
            return []
        text = ": ".join(filter(None, (judged.verdict.upper(), "; ".join(judged.reasons))))
        return _wrapped(text, _VERDICT_INKS[judged.verdict], width)


class Elements(_Estimates):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "plot")]

    @dataclass
    class PlotWanted(Message):
        name: str
        depends_on_bias: bool

    def draw(self, width: int, height: int) -> list[Line]:
        board = self.board
        results, extrinsic, point = board.results, board.site_results.extrinsic, board.result(board.row)
        self.entitle(
            " · ".join(filter(None, ("Elements", str(board.site)))),
            results.activity or results.options.method,
        )
        verdict = self.verdict(width)
        if not extrinsic and not point:
            if merits := _merit_entries(board.site_results.merits):
                self.entitle("Figures of merit", _size(board.site_results.device))
                return self.estimates(merits, verdict, width, height)
            return verdict or centred("Elements appear as their sweeps are extracted.", width, height)
        reference = board.reference or {}
        firm = point.combinations if point else {}
        entries = [
            _Entry(LABELS[n], e, UNITS[n], n, COMBINATIONS[n].meaning, depends_on_bias=True)
            for n, e in firm.items()
        ]
        entries += [_Entry("extrinsic")] * bool(entries)
        # The substrate's elements change with VCE. Each is listed once, and at the bias on show if it can be.
        own = point.elements if point else {}
        names = [n for n in INTRINSIC + EXTRINSIC if own.get(n) not in (None, extrinsic.get(n))]
        for name, estimate in worth_a_row(extrinsic).items():
            if name not in names:
                entries += [_Entry(estimate.note)] * (name == "csub" and estimate.note.startswith("at |VCE|"))
                entries.append(
                    _Entry(LABELS[name], estimate, UNITS[name], name, reference=reference.get(name))
                )
        if point:
            entries.append(_Entry("at this bias"))
            entries += [
                _Entry(LABELS[n], point.elements[n], UNITS[n], n, depends_on_bias=True) for n in names
            ]
        return self.estimates(entries, verdict, width, height)

    def action_plot(self) -> None:
        entry = self.entry_at_cursor()
        if entry and entry.name:
            self.post_message(self.PlotWanted(entry.name, entry.depends_on_bias))

    def clicked(self, at: Offset, times: int) -> None:
        super().clicked(at, times)
        if times > 1:
            self.action_plot()


class Merits(_Estimates):
    def rows_needed(self, width: int) -> int:
        """With the heading, and a line for a note or the verdict."""
        return max((len(found.merits) for found in self.board.own_results.sites.values()), default=0) + 2

    def draw(self, width: int, height: int) -> list[Line]:
        found = self.board.site_results
        self.entitle(
            " · ".join(filter(None, ("Figures of merit", str(self.board.site)))), _size(found.device)
        )
        return self.estimates(_merit_entries(found.merits), self.verdict(width), width, height)


class CardTable(_Estimates):
    def draw(self, width: int, height: int) -> list[Line]:
        card = self.board.results.cards.get(self.board.site.device)
        self.entitle("VBIC card", card.path.name if card and card.path else "")
        if card is None:
            return []
        entries = [_Entry("RMS errors")]
        for name, error in card.result.summary.items():
            entries.append(_Entry(SUMMARY_LABELS.get(name, name), error, "%"))
        entries.append(_Entry("parameters"))
        for name, estimate in card.result.parameters.items():
            entries.append(_Entry(name, estimate, PARAMETERS[name].unit, meaning=PARAMETERS[name].meaning))
        footer = _wrapped(". ".join(card.result.shortfalls()), "warn", width)
        return self.estimates(entries, footer, width, height)


class PowerErrors(Drawn):
    def draw(self, width: int, height: int) -> list[Line]:
        power = self.board.power
        if power is None:
            return []
        line: Line = [(" Worst error of the prediction", "dim")]
        for name, error in power.errors_db.items():
            line += [(f"  {name} ", "dim"), (f"{error:.2f} dB", "bold")]
        return [line if power.errors_db else [(" As measured: there is no card to predict with yet.", "dim")]]


def _merit_entries(merits: Mapping[str, Merit]) -> list[_Entry]:
    return [
        _Entry(
            MERITS[name].label,
            merit,
            MERITS[name].unit,
            meaning=merit_bias(name, merit) or MERITS[name].meaning,
        )
        for name, merit in merits.items()
    ]


def _size(device: DeviceInfo) -> str:
    return f"{device.structure} {format_quantity(device.area, 'm²') if device.area else ''}".strip()


def _wrapped(text: str, ink: str, width: int) -> list[Line]:
    return [[(row, ink)] for row in textwrap.wrap(text, max(10, width), max_lines=_MOST_NOTE_ROWS)]
