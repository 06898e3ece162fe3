"""Read a report's page as its reader does, and check each number beside a verdict."""

import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd


class Page(HTMLParser):
    """``words`` are those in view. ``tables`` has the rows of each, after its section's title."""

    def __init__(self, path):
        super().__init__()
        self.words, self.answers, self.items, self.actions, self.tables = [], [], [], [], []
        self._folds, self._open_tags, self._section = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        if tag == "details":
            self._folds.append("open" in attributes)
        elif tag == "table":
            self.tables.append((self._section, []))
        elif tag == "tr":
            self.tables[-1][1].append([])
        elif tag in ("td", "th"):
            self.tables[-1][1][-1].append("")
        elif attributes.get("class") == "answer":
            self.answers.append("")
        if tag not in ("meta", "img"):
            self._open_tags.append(attributes.get("class") if tag == "p" else tag)

    def handle_endtag(self, tag):
        self._open_tags.pop()
        if tag == "details":
            self._folds.pop()

    def handle_data(self, text):
        inside = set(self._open_tags)
        folds = self._folds[:-1] if "summary" in inside else self._folds
        if all(folds) and "head" not in inside:
            self.words += text.split()
        if "h2" in inside:
            self._section = text
        if "answer" in inside:
            self.answers[-1] += text
        elif "li" in inside:
            self.items.append(text)
        elif "caveat" in inside and self._section == "What needs action":
            self.actions.append(text)
        elif inside & {"td", "th"}:
            self.tables[-1][1][-1][-1] += text


def number(text):
    return np.nan if text == "–" else float(text.replace("−", "-"))


def assert_agree(way, size, low, high, pvalue, alpha):
    assert pvalue <= alpha
    assert (size < 0) == ("lower" in way or "inflow" in way)
    if np.isfinite(low):
        assert low <= size <= high
        assert low * high > 0


def is_of_links(table):
    return any(word in table.name for word in ("link", "lobe", "region"))


def checked_page(folder, alpha):
    """Return the page, and how many findings on it were checked against the tables of tests."""
    page, checked = Page(folder / "index.html"), 0
    tests = pd.concat(map(pd.read_csv, filter(is_of_links, folder.glob("*_tests.csv"))))
    deciding = pd.read_csv(folder / "answers.csv").query("shown").set_index("contrast")

    def assert_stored(title, place, size, pvalue):
        """The numbers are those that the deciding test has in the table of all links."""
        name = max((name for name in deciding.index if title.startswith(name)), key=len)
        if not (link := re.fullmatch(r"(.+) → (.+?)( in \S+)?( at \S+ s)?", place)):
            return
        shown = deciding.loc[name]
        rows = tests[(tests.contrast == name) & (tests.driver == link[1])]
        rows = rows[(rows.response == link[2]) & (rows.selector == shown.selector)]
        rows = rows[(rows.pmax == shown.pmax) & (rows.window == shown.window)]
        prefix = "" if shown.test == "index" else f"{shown.test}_"
        is_same = np.isclose(rows[f"{prefix}difference"], size, rtol=0.06)
        is_same &= np.isclose(rows[f"{prefix}corrected"], pvalue, rtol=0.06)
        assert (is_same & rows[shown.test if prefix else "significant"].eq(True)).any(), place

    for answer in page.answers:
        finding = re.search(
            r"\. (?:The clearest, )?([^,]+?),? is ([^(]+) \([a-z ]+ (\S+),"
            r"(?: \S+ interval (\S+) to (\S+),)? (?:corrected )?p = (\S+)\)",
            answer,
        )
        assert bool(finding) == ("corrected p" in answer), answer
        if finding:
            place, way, *numbers = finding.groups("–")
            size, low, high, pvalue = map(number, numbers)
            assert_agree(way, size, low, high, pvalue, alpha)
            assert_stored(answer, place, size, pvalue)
            checked += 1
    for section, (header, *rows) in page.tables:
        if header[:2] == ["Finding", "It is"] and header[-1] == "Corrected p":
            for place, way, *numbers in rows:
                size, low, high, pvalue = map(number, numbers)
                assert_agree(way, size, low, high, pvalue, alpha)
                assert_stored(section, place, size, pvalue)
                checked += 1
    for sentence in page.answers + page.items:
        for words, pvalue in re.findall(r"as a whole, ([^(]+)\(p = ([^)]+)\)", sentence):
            assert (float(pvalue) > alpha) == ("do not" in words), sentence
        for words, value in re.findall(r"(\w+ \w+) \(r = ([^)]+)\)", sentence):
            grade = ("hardly repeats", "in part", "repeats well")
            assert words == grade[np.searchsorted([0.2, 0.5], number(value), side="right")]
    return page, checked
