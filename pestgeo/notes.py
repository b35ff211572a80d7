"""What the readers have to tell the user, short of refusing."""

from dataclasses import dataclass, field


@dataclass
class Notes:
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    #: The files, sheets and layers that gave no records, and why.
    passed_over: dict[str, str] = field(default_factory=dict)
    #: For each kind of warning, its place in the list and its sentences.
    _kinds: dict[str, tuple[int, list[str]]] = field(default_factory=dict)

    def warn(self, sentence: str, kind: str | None = None) -> None:
        """Warnings of one `kind` about many files are given once, lest they bury the others."""
        place, alike = self._kinds.setdefault(kind or sentence, (len(self.warnings), []))
        if sentence not in alike:
            alike.append(sentence)
            more = f" The same goes for {len(alike) - 1} more of the files or layers." * (len(alike) > 1)
            self.warnings[place : place + 1] = [alike[0] + more]

    def pass_over(self, source: str, reason: str) -> None:
        self.passed_over[source] = reason

    def assume(self, sentence: str) -> None:
        if sentence not in self.assumptions:
            self.assumptions.append(sentence)
