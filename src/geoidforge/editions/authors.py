"""A release's authors, in the spellings that people and citation files use."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, model_validator

from geoidforge.editions.values import Line, Section, at_most
from geoidforge.errors import excerpt

MAX_AUTHORS = 1000
_ORCID_SITE = r"(?:(?:https?://)?(?:www\.)?orcid\.org/|orcid:? *)?"
# Matches anything like an ORCID after a name, so that a mistyped one is caught and refused.
_TRAILING_ORCID = re.compile(
    rf"(?i)[\s,;]*[(<\[]?({_ORCID_SITE}\d{{4}}[- \d]{{8,}}[\dX])/?[)>\]]?$"
)
_TRAILING_EMAIL = re.compile(r"\s*<(\S+@\S+)>$")
_OTHER_SPELLINGS = {
    **dict.fromkeys(("family", "family_name", "last_name", "surname"), "family_names"),
    **dict.fromkeys(("given", "given_name", "first_name"), "given_names"),
    "organisation": "organization",
}


def _orcid(text: str) -> str:
    """Return the ORCID's address. Its last character is a check digit (ISO 7064, MOD 11-2)."""
    digits = re.sub(rf"(?i)^{_ORCID_SITE}|[- /]", "", text).upper()
    if not re.fullmatch(r"[0-9]{15}[0-9X]", digits):
        raise ValueError(f"{excerpt(text)} must be an ORCID such as 0000-0002-1825-0097")
    total = 0
    for digit in digits[:-1]:
        total = (total + int(digit)) * 2
    if digits[-1] != "0123456789X"[(12 - total) % 11]:
        raise ValueError(
            f"the ORCID {excerpt(text)} fails its check digit. Copy it from the author's record"
        )
    return "https://orcid.org/" + "-".join(re.findall("....", digits))


def _email(text: str) -> str:
    if not re.fullmatch(r"\S+@\S+\.\S{2,}", text):
        raise ValueError(f"{excerpt(text)} is not an email address")
    return text


class Author(Section):
    name: Line | None = None
    """A person's whole name. Write "Family, Given" to mark which part is which."""
    family_names: Line | None = None
    given_names: Line | None = None
    organization: Line | None = None
    """For an author that is not a person."""
    orcid: Annotated[Line, AfterValidator(_orcid)] | None = None
    affiliation: Line | None = None
    email: Annotated[Line, AfterValidator(_email)] | None = None

    @property
    def full_name(self) -> str:
        parts = " ".join(filter(None, [self.given_names, self.family_names]))
        return self.name or self.organization or parts

    @model_validator(mode="after")
    def _has_one_name(self) -> "Author":
        names = [self.name, self.organization, self.family_names or self.given_names]
        if sum(map(bool, names)) != 1:
            raise ValueError(
                "an author has one of: name; family_names and given_names; organization. "
                "A person's employer is their affiliation"
            )
        if self.organization and (self.orcid or self.affiliation):
            raise ValueError("an organization has no ORCID and no affiliation")
        return self


def _as_keys(author: Any) -> Any:
    if isinstance(author, dict):
        keys = [str(key).lower().replace("-", "_").replace(" ", "_") for key in author]
        keys = [_OTHER_SPELLINGS.get(key, key) for key in keys]
        if len(set(keys)) < len(keys):
            raise ValueError("an author has one key twice, in two spellings")
        return dict(zip(keys, author.values(), strict=True))
    if not isinstance(author, str):
        return author
    name, found = author.strip(), {}
    for key, pattern in (("orcid", _TRAILING_ORCID), ("email", _TRAILING_EMAIL)):
        if len(name) <= 2000 and (match := pattern.search(name)):
            name, found[key] = name[: match.start()], match[1]
    return {"name": name, **found}


def _as_list(authors: Any) -> Any:
    listed = authors if isinstance(authors, list | tuple) else [authors]
    return [] if authors is None else list(map(_as_keys, listed))


def _each_once(authors: list[Author]) -> list[Author]:
    seen = set()
    for author in authors:
        if (identity := author.orcid or author) in seen:
            raise ValueError(f"{excerpt(author.orcid or author.full_name)} is listed twice")
        seen.add(identity)
    return authors


Authors = Annotated[
    list[Author],
    BeforeValidator(_as_list, json_schema_input_type=str | Author | list[str | Author]),
    AfterValidator(_each_once),
    at_most(MAX_AUTHORS, "authors"),
]
