"""The start of a revision: it compiles as it stands, and its comments say what is left to do."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher

from ...analysis.sources.cover import read_cover
from ...analysis.sources.encoding import inherited_from, pointers
from ...analysis.sources.locating import Locator
from ...analysis.sources.outline.passages import Document, Passage
from ...analysis.sources.pairing import Pair, comparable, pair_passages
from ...analysis.sources.renumbering import Inherited, Renumbering, plan_renumbering
from ...compiler.graph import Graph
from ...diagnostics import listed
from ...grammar.citations import Citation
from ...grammar.printer import quote
from .outline import WIDTH, comment, doubts, first_words, header, provision

CONTEXT_WORDS = 4
MAX_WORDS_COMPARED = 3000


def revision_file(old: Document, new: Document, base: Graph | None, base_name: str) -> str:
    """Without a `base`, the revision is of the old document's outline."""
    pairs = pair_passages(old, new)
    inherited = inherited_from(base) if base else Inherited([Citation((each.place,)) for each in old.passages], {})
    plan = plan_renumbering(pairs, Locator(old, pointers(base, "") if base else {}), inherited)
    cover, old_cover = read_cover(new), read_cover(old)
    old_version = base.version if base else old_cover.version or "1"
    version = f"{old_version}-new" if cover.version in ("", old_version) else cover.version
    cover = replace(cover, code=base.name if base else cover.code, version=version)
    counts = Counter(pair.kind for pair in pairs)
    summary = ", ".join(f"{counts[kind]} {kind}" for kind in ("same", "edited", "added", "removed"))
    lines = [
        *comment(f"From {old.name} to {new.name}. Passages: {summary}."),
        *comment("Until you amend them, the equations and rules are those of the old version. In the comments below,"
                 " [-these words-] were taken out and {+these+} were put in."),
        *(comment(f"Save this file beside {base_name}.") if base_name.endswith(".alinea") else []),
        *doubts(new),
        "",
        *header(cover, new),
        f"  revises {quote(base_name)}",
        "",
        *_renumber_lines(plan),
    ]  # fmt: skip
    if plan.lost:
        lines += ["", *comment(f"Not found in {old.name}, so not paired: {listed(map(str, plan.lost), most=40)}.")]
    dropped = {citation.places[0]: citation for citation in plan.dropped}
    for pair in pairs:
        block = list(_told(pair, plan))
        if pair.old and not pair.new and pair.old.place in dropped:
            block.append(f"remove provision  @ {dropped.pop(pair.old.place).written}")
        if pair.new and pair.new.place in plan.stubs:
            block += provision(pair.new.place, pair.new)
        lines += ["", *block] if block else []
    rest = [f"remove provision  @ {citation.written}" for citation in dropped.values()]
    rest += [line for place in sorted(set(plan.stubs) - set(new.by_place)) for line in provision(place, None)]
    return "\n".join([*lines, *([""] if rest else []), *rest]).replace("\n\n\n", "\n\n").rstrip()


def _renumber_lines(plan: Renumbering) -> list[str]:
    """All the moves are made at once, however many lines they take."""
    lines: list[str] = []
    for move in (f"{old} to {new}" for old, new in plan.moves.items()):
        if lines and len(lines[-1]) + len(move) + 2 <= WIDTH:
            lines[-1] += f", {move}"
        else:
            lines.append(f"renumber {move}")
    return lines


def _told(pair: Pair, plan: Renumbering) -> Iterator[str]:
    old, new = pair.old, pair.new
    if new and not old:
        origin = f" Most of its words were in {pair.elsewhere.place}." if pair.elsewhere else ""
        yield from comment(f"Added: {new.place}, page {new.page}.{origin}")
    elif old and not new:
        moved = f" Most of its words are now in {pair.elsewhere.place}." if pair.elsewhere else ""
        yield from comment(f'Removed: {old.place}, "{first_words(old)}".{moved}')
        if names := plan.citing.get(old):
            yield from comment(f"Remove these, or cite their new place: {listed(names, most=40)}.", "  ")
    elif old and new and pair.is_reworded:
        was = f" (was {old.place})" if old.place != new.place else ""
        yield from comment(f"Edited: {new.place}{was}, page {new.page}.")
        for change in [*changed_words(pair.old_words, pair.new_words)] or ["Only capitals or punctuation changed."]:
            yield from comment(change, "  ")
        if names := _citing(old, plan):
            yield from comment(f"Cited by {listed(names, most=40)}.", "  ")


def _citing(passage: Passage, plan: Renumbering) -> list[str]:
    """What cites the passage, the paragraph that it is in, or a part of it."""
    around = [each for each in passage.enclosing() if each.kind in ("paragraph", "part", "parameter")]
    related, pending = [passage, *around], [each for each in passage.children if each.kind != "section"]
    while pending:
        related.append(inner := pending.pop(0))
        pending += inner.children
    return list(dict.fromkeys(name for each in related for name in plan.citing.get(each, ())))


def _bare(word: str) -> str:
    """Without the capital and the punctuation of a sentence. Brackets count, as they do in a formula."""
    word = re.sub(r"^\(?(\w)\)$", r"\1)", comparable(word).rstrip(".,;:\"'").lstrip("\"'"))
    return word.lower() if len(word) > 3 and word.isalpha() else word


def changed_words(old: Sequence[str], new: Sequence[str]) -> Iterator[str]:
    """Each run of changes, with a few words on either side."""
    is_long = max(len(old), len(new)) > MAX_WORDS_COMPARED
    matcher = SequenceMatcher(None, [*map(_bare, old)], [*map(_bare, new)], autojunk=is_long)
    for group in matcher.get_grouped_opcodes(CONTEXT_WORDS):
        parts, has_change = ["…"] * (group[0][3] > 0), False
        for operation, old_start, old_end, new_start, new_end in group:
            before, after = " ".join(old[old_start:old_end]), " ".join(new[new_start:new_end])
            if operation == "equal" or _bare(before).replace(" ", "") == _bare(after).replace(" ", ""):
                parts.append(after)
            else:
                has_change = True
                parts += [f"[-{before}-]"] * bool(before) + [f"{{+{after}+}}"] * bool(after)
        if has_change:
            yield " ".join([*parts, *["…"] * (group[-1][4] < len(new))])
