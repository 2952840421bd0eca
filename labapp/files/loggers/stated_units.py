"""Everything that a file says about a column's unit, gathered in one place and then weighed by one rule."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from gettext import gettext as _

import numpy as np

from labapp.errors import DataError
from labapp.files.loggers.cells import parse_number
from labapp.files.loggers.column import Column, Scope, Statement, usual_step
from labapp.files.loggers.headings import (
    is_counter_name,
    is_temperature_name,
    is_time_name,
    parse_heading,
    words_of,
)
from labapp.files.loggers.options import NeedsOption
from labapp.problems import Problem, Remedy
from labapp.units import FLUXES, TEMPERATURES, TIMES, Quantity, known_unit, quantity_of, units_in

MIN_KELVIN = 150.0  # below this, "K" is more likely the thermocouple's type

_UNIT_WORDS = r"units?|unidades?|uom|einheit|scale|escala"
_QUANTITY_WORDS = {
    TEMPERATURES: r"temp(?!o)\w*|readings?|values?|leituras?|valores",
    TIMES: r"times?|timestamps?|tempos?|elapsed",
    FLUXES: r"\w*flux\w*",
}
# What may stand between a subject and its unit: "time is given in", "Temperature column:".
_LINK = (
    r"(?: (?:in|em|is|are|was|were|given|measured|logged|recorded|expressed|column|axis|base|stamps?|all"
    r"|of measure(?:ment)?|de medida|[cfk]))*"
)
_GENERAL_WORDS = ("all", "the", "and", "vs", "heat", "elapsed", "temperature", "as", "os", "o", "a", "e")
_NUMBER_BEFORE = re.compile(r"(?<![\w.,#])[-+]?\d+(?:[.,]\d+)?(?=[ ,]*$)")
_NUMBER_AFTER = re.compile(r"[)\]]?[ :=,]+([-+]?\d+(?:[.,]\d+)?)")
_CHANNEL = re.compile(r"\b(?:ch|channel|canal|input|sensor|probe|column|coluna) ?(\d+)\b")
_INTERVAL = re.compile(r"interval|period|step|passo|every|sampl|amostr|\bdt\b")

Said = Iterator[tuple[Column, Statement]]


def with_statements(columns: list[Column], notes: Iterable[list[str]]) -> list[Column]:
    """`notes` are the rows of cells that are neither headings nor readings."""
    numeric = [each for each in columns if each.texts is None]
    found = {each.number: list(each.statements) for each in columns}
    remarks = [[text] for each in columns if each.texts for text in dict.fromkeys(each.texts[:200])]
    said = list(_in_unit_columns(columns))
    for cells in _with_subjects(notes):
        said += _in_aligned_row(cells, columns) or _in_note(cells, numeric)
    said += (pair for cells in remarks if " " in cells[0] for pair in _in_note(cells, numeric))
    for column, statement in said:
        found[column.number].append(statement)
    stated = []
    for column in columns:
        statements = tuple(dict.fromkeys(found[column.number]))
        own = (each.unit for each in statements if each.scope is Scope.COLUMN)
        stated.append(replace(column, unit=next(own, column.unit), statements=statements))
    return stated


def in_heading(text: str) -> Iterator[Statement]:
    """A heading can state several units, since its name may hold one and its rows of units are added."""
    heading = parse_heading(text)
    if not known_unit(heading.unit):
        spaced = text.replace("_", " ")
        for unit, found in units_in(spaced):  # "T_F" may as well be the sixth sensor
            before, after = spaced[: found.start()], spaced[found.end() :]
            is_word = len(found[0]) > 1 or found[0] in "FK" or (found[0] == "h" and before)
            if is_word and not (_is_part_of_word(before, after) or _NUMBER_BEFORE.search(before)):
                yield Statement(unit, text, Scope.MENTION)
        return
    yield Statement(heading.unit, text)
    inner = parse_heading(heading.name)
    if heading.name not in (text, inner.name) and known_unit(inner.unit):
        yield from (each._replace(text=text) for each in in_heading(heading.name))


def settled(column: Column, quantity: Quantity, given: str | None = None) -> Column:
    """The column with the unit that the file gives it, now that it is known to hold this quantity.

    Statements that disagree are asked about. So is a mere mention of a foreign unit, if nothing else is said.
    `given` is the user's answer; it yields only to an undisputed statement about this very column.
    """
    said = [each for each in column.statements if each.scope is Scope.COLUMN or each.unit in quantity]
    firm = {each.unit: each for each in reversed(said) if each.scope is not Scope.MENTION}
    foreign = [each for each in said if each.unit not in (quantity[0], *firm)]
    doubts = [each for each in foreign if each.unit != "K" or not is_too_cold_for_kelvin(column)]
    if len(firm) > 1 and is_too_cold_for_kelvin(column):
        firm.pop("K", None)
    if len(firm) > 1 and not given:
        cause = _('The column "{name}" is in {unit} by "{text}", but in {other} by "{other_text}".')
        one, other = list(firm.values())[-2:][::-1]
        texts = {"text": one.text[:60], "other_text": other.text[:60]}
        cause = cause.format(name=column.name, unit=one.unit, other=other.unit, **texts)
        raise NeedsOption(Problem(cause, unit_advice(quantity)))
    is_own = len(firm) == 1 and any(each.scope is Scope.COLUMN for each in said)
    if doubts and not is_own and not given:
        cause = _('The column "{name}" has no unit, and "{text}" suggests that it may not be in {unit}.')
        cause = cause.format(name=column.name, text=doubts[0].text[:60], unit=next(iter(firm), quantity[0]))
        raise NeedsOption(Problem(cause, unit_advice(quantity)))
    unit = given if given and firm and not is_own else next(iter(firm), column.unit)
    return replace(column, unit=unit, statements=())


def unit_advice(quantity: Quantity = TEMPERATURES) -> Remedy:
    return {
        TEMPERATURES: Remedy("temperature_unit", _("Give its unit with {setting}: C, K or F.")),
        TIMES: Remedy("time_unit", _("Give its unit with {setting}: ms, s, min, h or d.")),
        FLUXES: Remedy(
            "columns",
            _('Name every column with {setting}, and give this one its unit, such as "flux (kW/m2)".'),
        ),
    }[quantity]


def is_too_cold_for_kelvin(column: Column) -> bool:
    first = column.values[np.isfinite(column.values)][:9]
    return bool(len(first) and first[0] < MIN_KELVIN and np.median(first) < MIN_KELVIN)


def _can_be_in(column: Column, unit: str) -> bool:
    if column.texts or (unit in FLUXES and is_temperature_name(column.name)):
        return False
    return is_time_name(column.name, column.unit) == (unit in TIMES)


def _named_in(text: str, columns: Sequence[Column]) -> list[Column]:
    """Case counts only in a single letter, where it tells T from t."""

    def is_named(name: str) -> bool:
        if len(name) == 1:
            return name in (re.split(r"[\W_]+", text) if name.isalpha() else _CHANNEL.findall(words))
        return f" {words_of(name)} " in words

    words = f" {words_of(text)} "
    return [each for each in columns if any(map(is_named, (each.name, *each.aliases)))]


def _in_unit_columns(columns: list[Column]) -> Said:
    """Hand-held loggers write each reading's unit in a column before or after it."""
    by_number = {each.number: each for each in columns}
    found = [(each, units) for each in columns if (units := _units_listed(each))]

    def beside(side: int) -> list[Column | None]:
        neighbours = [(by_number.get(each.number + side), units[0]) for each, units in found]
        return [
            each if each and _can_be_in(each, unit) and not is_counter_name(each.name) else None
            for each, unit in neighbours
        ]

    def merit(owners: list[Column | None]) -> tuple[int, ...]:
        present = [each for each in owners if each]
        named = [each for each in present if is_temperature_name(each.name) or "val" in each.name.casefold()]
        return len(present), sum(not each.unit for each in present), len(named)

    for (column, units), neighbour in zip(found, max(beside(-1), beside(1), key=merit), strict=True):
        possible = [each for each in columns if _can_be_in(each, units[0])]
        named = _named_in(column.name, possible)
        owners = named or ([neighbour] if neighbour else [])
        if len(units) > 1 and any(map(quantity_of, units)):
            message = _('The unit of the column "{name}" changes within the file. Use one unit.')
            raise DataError(message.format(name=(owners or [column])[0].name))
        statement = Statement(units[0], f"{column.name}: {units[0]}")
        yield from ((each, statement) for each in owners)
        others = [each for each in columns if not known_unit(each.unit)]
        if sum(quantity_of(each[0]) == quantity_of(units[0]) for _column, each in found) == 1:
            is_general = not named or _is_generic(named[0].name)
            scope = Scope.FILE if is_general else Scope.MENTION
            yield from ((each, statement._replace(scope=scope)) for each in others)


def _units_listed(column: Column) -> list[str]:
    """The units in a column that holds nothing else. Letters may as well be a type, a phase or a state."""
    cells = set(column.texts or ()) - {"", "-"}
    name = words_of(column.name)
    if not 0 < len(cells) < 5 or re.search(r"\b(?:type|tipo)\b", name):
        return []
    units = {known_unit(cell.strip("()[]")) for cell in cells}
    is_sure = re.search(rf"\b(?:{_UNIT_WORDS})\b", name) or units <= set(TEMPERATURES)
    return sorted(filter(None, units)) if None not in units and (is_sure or min(map(len, cells)) > 1) else []


def _in_aligned_row(cells: list[str], columns: list[Column]) -> list[tuple[Column, Statement]]:
    """A row of units that stands apart from the header, such as "Unit,°C,°F"."""
    if len(cells) != max((each.number for each in columns), default=0) or _named_in(cells[0], columns[1:]):
        return []
    said = []
    for column in columns:
        cell = cells[column.number - 1].strip("()[] -")
        if (unit := known_unit(cell)) and _can_be_in(column, unit):
            said.append((column, Statement(unit, ", ".join(cells))))
        elif cell and column.number > 1 and (unit or column.texts is None):
            return []
    label = cells[0].strip("()[]")
    is_labelled = known_unit(label) or re.fullmatch(rf"(?:.*\b(?:{_UNIT_WORDS}))?", words_of(label))
    return said if is_labelled else []


def _with_subjects(notes: Iterable[list[str]]) -> Iterator[list[str]]:
    """In a channel's block of settings, "Unit = F" is about the line "Name = T1" above it."""
    subject: list[str] = []
    for cells in notes:
        words = words_of(" ".join(cells)[:80])
        yield [*subject, *cells] if re.fullmatch(rf"(?:{_UNIT_WORDS}) \w+(?: \w)?", words) else cells
        if words.startswith(("name ", "nome ", "label ")) or _CHANNEL.fullmatch(words):
            subject = cells


def _is_generic(name: str) -> bool:
    return bool(re.fullmatch("|".join(_QUANTITY_WORDS.values()), words_of(name)))


def _in_note(cells: list[str], columns: list[Column]) -> Said:
    """Prose and settings. A unit's subject is the text since the unit before, or else that one's subject."""
    text = ", ".join(filter(None, cells))[:400]
    if (pair := re.fullmatch(r"(.+?) ?[:=,] ?(\S+)", text)) and (unit := known_unit(pair[2])):
        named = [] if quantity_of(unit) else _named_in(pair[1], columns)  # such as "Humidity = %rh"
        yield from ((each, Statement(unit, text)) for each in named if len(unit) > 1 and not each.unit)
    said, start, subject = [], 0, ""
    for unit, found in units_in(text):
        before, after = text[start : found.start()], text[found.end() :]
        own_subject = subject if re.fullmatch(r"\W*(?:and|e)?\W*", before) else before
        if judged := _judged(unit, found[0], own_subject, before, after, columns):
            said.append((unit, *judged))
            start, subject = found.end(), own_subject
    general = {unit for unit, scope, _columns in said if scope is Scope.FILE}
    for unit, scope, concerned in said:
        is_list = scope is Scope.FILE and len(general & set(quantity_of(unit))) > 1
        yield from ((each, Statement(unit, text, Scope.MENTION if is_list else scope)) for each in concerned)
        if scope is Scope.COLUMN:  # the other columns may well share it
            yield from ((each, Statement(unit, text, Scope.MENTION)) for each in columns)


def _is_part_of_word(before: str, after: str) -> bool:
    """As in "h:mm", "W/K", "type K" and "Min, Max"."""
    return bool(
        re.match(r"[:/-]?\w|[ -]type|\W+ma[xá]", after, re.IGNORECASE)
        or re.search(r"\w/$|\b(?:type|tipo)\W*$", before, re.IGNORECASE)
    )


def _judged(
    unit: str, written: str, subject: str, before: str, after: str, columns: list[Column]
) -> tuple[Scope, list[Column]] | None:
    """How firmly a word states a unit, and of which columns; None if it is no unit here."""
    quantity, words = quantity_of(unit), words_of(subject)
    is_clear = len(written) > 1 and quantity is not TIMES
    is_prose = written.casefold() in ("day", "hour", "minute", "second") and after.strip(" .)]")  # "day 2"
    if not is_clear and (is_prose or _is_part_of_word(subject, after)):
        return None
    named = [each for each in _named_in(subject, columns) if _can_be_in(each, unit)]
    has_unit_word = re.search(rf"\b(?:{_UNIT_WORDS})\b", words)
    number = _NUMBER_BEFORE.search(before)
    is_name = number and any(number[0] in (each.name, *each.aliases) for each in named)
    following = None if has_unit_word else _NUMBER_AFTER.match(after)
    if amount := (number[0] if number and not is_name else following and following[1]):
        return Scope.MENTION, _hinted_at(amount, unit, words, columns)
    topics = "|".join([_UNIT_WORDS, _QUANTITY_WORDS[quantity], *(words_of(each.name) for each in named)])
    topic = rf"\b(?:{topics})\b"
    if not re.search(topic if is_clear else f"{topic}{_LINK}$", words):
        if quantity is TIMES:
            is_hint = len(written) > 2 and bool(re.search(topic, words)) and not _INTERVAL.search(words)
        else:
            is_alone = written == "F" and (has_unit_word or re.search(r"^$|[(\[]$|[:=,] ?$", before))
            is_hint = bool(is_clear or is_alone or (written.isupper() and named))
        return (Scope.MENTION, named or columns) if is_hint else None
    if specific := [each for each in named if not _is_generic(each.name)]:
        return Scope.MENTION if written == "K" and not has_unit_word else Scope.COLUMN, specific
    if quantity is TIMES and _INTERVAL.search(words):
        return None
    is_general = not _CHANNEL.search(words) and (has_unit_word or not _is_qualified(subject, quantity))
    return Scope.FILE if is_general else Scope.MENTION, columns


def _is_qualified(subject: str, quantity: Quantity) -> bool:
    """Such as "Total time" and "Room temperature", which are not the table's."""
    clause = words_of(re.split(r"[.,;:]\s*(?=\w)", subject)[-1])
    qualifier = re.search(rf"(\w+) (?:{_QUANTITY_WORDS[quantity]})\b", clause)
    return bool(qualifier and qualifier[1] not in _GENERAL_WORDS)


def _hinted_at(amount: str, unit: str, words: str, columns: list[Column]) -> list[Column]:
    """The columns whose unit is put in doubt by a figure such as "Ambient: 72 °F" or "Interval: 0.1 min"."""
    value = (parse_number(amount) or (np.nan,))[0]
    if unit not in TIMES:
        return columns if unit != "K" or value > MIN_KELVIN else []
    return [
        each for each in columns if _INTERVAL.search(words) and np.isclose(usual_step(each.values), value)
    ]
