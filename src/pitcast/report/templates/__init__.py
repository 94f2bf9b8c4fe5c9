"""The pages' templates, styles and scripts. They are beside a module, so that a change to one redoes the pages."""

from pathlib import Path

_FOLDER = Path(__file__).parent
