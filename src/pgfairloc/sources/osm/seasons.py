"""Which roads and ferries are open for only a part of the year."""

from pgfairloc.sources.profiles import Tags


def is_seasonal(tags: Tags) -> bool:
    """Return whether the tags say that a road or a ferry is closed for a part of the year."""
    return any(tags.get(key, "no") != "no" for key in ("seasonal", "ice_road", "winter_road"))
