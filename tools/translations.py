"""Bring the translations up to date with the source: extract, merge, list what is missing, compile.

python tools/translations.py          every language; exits with 1 while anything needs translating
python tools/translations.py --new es start a catalogue for another language
"""

import argparse
import io
import string
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, Message
from babel.messages.extract import extract_from_dir
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

ROOT = Path(__file__).parents[1]
PACKAGES = ("labapp", "instruments", "calibration")
FOLDER = ROOT / "resources" / "translations"


class _PlainCatalog(Catalog):
    """Its header has no dates or names, so the file changes only when a string does."""

    @property  # type: ignore[override]
    def mime_headers(self) -> list[tuple[str, str]]:
        return [
            ("Project-Id-Version", "labapp"),
            ("Language", str(self.locale)),
            ("Plural-Forms", self.plural_forms),
            ("MIME-Version", "1.0"),
            ("Content-Type", "text/plain; charset=utf-8"),
            ("Content-Transfer-Encoding", "8bit"),
        ]


def catalogue_path(code: str) -> Path:
    return FOLDER / code / "LC_MESSAGES" / "labapp.po"


def read(code: str) -> Catalog:
    with catalogue_path(code).open("rb") as file:
        return read_po(file, locale=code, abort_invalid=True)


def marked() -> list[Message]:
    """Every string that the source marks for translation."""
    found = Catalog()
    for package in PACKAGES:
        for _file, _line, text, _comments, context in extract_from_dir(ROOT / package):
            found.add(text, context=context)
    return [message for message in found if message.id]


def merged(old: Catalog, messages: list[Message]) -> Catalog:
    """`messages` with the translations that `old` has for them. Nothing is guessed from similar strings."""
    new = _PlainCatalog(old.locale, header_comment=old.header_comment, fuzzy=False)
    # The rule in the file stands, whatever this version of Babel knows.
    new._num_plurals, new._plural_expr = old.num_plurals, old.plural_expr
    for message in sorted(messages, key=lambda each: (_forms(each.id), each.context or "")):
        kept = old.get(message.id, message.context)
        if kept is None or kept.id != message.id:
            kept = Message(message.id, ("",) * new.num_plurals if message.pluralizable else "")
        entry = new.add(message.id, kept.string, user_comments=kept.user_comments, context=message.context)
        entry.flags = kept.flags & {"fuzzy"}
    return new


def problems(catalogue: Catalog) -> Iterator[str]:
    for message in catalogue:
        if not message.id:
            continue
        sources, translations = _forms(message.id), _forms(message.string or "")
        if message.fuzzy or not all(translations):
            yield f"untranslated: {message.id!r}"
        elif any(
            _fields(text) != _fields(sources[min(form, len(sources) - 1)])
            for form, text in enumerate(translations)
        ):
            yield f"other placeholders than the English: {message.id!r}"


def po_bytes(catalogue: Catalog) -> bytes:
    content = io.BytesIO()
    write_po(content, catalogue, width=0, no_location=True, ignore_obsolete=True)
    return content.getvalue().rstrip() + b"\n"


def mo_bytes(catalogue: Catalog) -> bytes:
    content = io.BytesIO()
    write_mo(content, catalogue)
    return content.getvalue()


def _forms(text: str | tuple[str, ...] | list[str]) -> tuple[str, ...]:
    return (text,) if isinstance(text, str) else tuple(text)


def _fields(template: str) -> set[tuple[str | None, ...]] | None:
    try:
        return {tuple(field) for _text, *field in string.Formatter().parse(template) if field[0] is not None}
    except ValueError:
        return None


def _update(code: str, old: Catalog, messages: list[Message]) -> list[str]:
    new = merged(old, messages)
    for message in old:
        if message.id and message.string and new.get(message.id, message.context) is None:
            print(f"{code}: dropped: {message.id!r} = {message.string!r}")
    path = catalogue_path(code)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(po_bytes(new))
    path.with_suffix(".mo").write_bytes(mo_bytes(new))
    return [f"{code}: {problem}" for problem in problems(new)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--new", metavar="CODE", help="such as es or de_CH")
    new_code = parser.parse_args().new
    catalogues = {path.parts[-3]: read(path.parts[-3]) for path in FOLDER.glob("*/LC_MESSAGES/labapp.po")}
    if new_code:
        catalogues.setdefault(new_code, Catalog(new_code, header_comment=f"# labapp in {new_code}."))
    messages = marked()
    left = [line for code, old in catalogues.items() for line in _update(code, old, messages)]
    print("\n".join(left) or f"All {len(messages)} strings are translated and compiled.")
    return 1 if left else 0


if __name__ == "__main__":
    sys.exit(main())
