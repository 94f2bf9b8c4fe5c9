"""Line-pipe grades: specified minimum yield and tensile strengths, after API Specification 5L (PSL 1)."""

import re

from pitcast.units import MPA_PER

# name: (ISO name, yield in ksi, tensile in ksi). Vendors assess with the round figures that the names stand for.
_GRADES = {
    "A": ("L210", 30, 48),
    "B": ("L245", 35, 60),
    "X42": ("L290", 42, 60),
    "X46": ("L320", 46, 63),
    "X52": ("L360", 52, 66),
    "X56": ("L390", 56, 71),
    "X60": ("L415", 60, 75),
    "X65": ("L450", 65, 77),
    "X70": ("L485", 70, 82),
    "X80": ("L555", 80, 90),
}
STRENGTHS_MPA = {name: (smys * MPA_PER["ksi"], smts * MPA_PER["ksi"]) for name, (_, smys, smts) in _GRADES.items()}
STRENGTHS_MPA |= {iso: (float(iso[1:]), STRENGTHS_MPA[name][1]) for name, (iso, _, _) in _GRADES.items()}


def grade_named(text: str) -> str | None:
    """'X65' for 'API 5L X-65 PSL2', and the like."""
    bare = re.sub(r"API|5L|PSL ?\d|GRADE|GR\b|[\s.\-]", "", text.upper())
    found = re.fullmatch(r"([AB]|X\d\d|L\d\d\d)[MNQR]?[BEOS]?", bare)
    return found[1] if found and found[1] in STRENGTHS_MPA else None


def grade_of_strength(smys_mpa: float) -> str | None:
    name = min(STRENGTHS_MPA, key=lambda name: abs(STRENGTHS_MPA[name][0] - smys_mpa))
    return name if abs(STRENGTHS_MPA[name][0] - smys_mpa) < 1.0 else None


def usual_tensile_strength(smys_mpa: float) -> float:
    """The tensile strength of the nearest grade, scaled to this yield strength."""
    smys, smts = min(STRENGTHS_MPA.values(), key=lambda pair: abs(pair[0] - smys_mpa))
    return smts * smys_mpa / smys
