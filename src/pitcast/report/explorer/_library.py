"""The charting library, BokehJS, which goes into the page so that it opens offline."""

_BUNDLES = ("bokeh.min.js", "bokeh-api.min.js")


def chart_library() -> str:
    """Each bundle starts with its licence."""
    from bokeh.util.paths import bokehjs_path

    return "\n".join((bokehjs_path() / "js" / bundle).read_text(encoding="utf-8") for bundle in _BUNDLES)
