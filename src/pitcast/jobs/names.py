"""Names of lines, runs and segments as names of files, and back."""

import re
from urllib.parse import unquote

_UNSAFE = re.compile(r"""[\x00-\x1f\x7f/\\:*?"<>|{}%$`',=]|^[. ~]|[. ]$""")
_TAKEN = ("report.html", "provenance.json", "sweep.parquet", "readme.md")


def file_name(name: str) -> str:
    """The name itself, but for characters that a file system, a shell or Snakemake would act on."""
    safe = _UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", name)
    return safe.replace(".", "%2E") if safe.casefold() in _TAKEN else safe


def given_name(file: str) -> str:
    return unquote(file)
