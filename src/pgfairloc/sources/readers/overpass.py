"""An Overpass answer as a list of places."""

from typing import Any

import numpy as np
import shapely

from pgfairloc.errors import InputError
from pgfairloc.sources.columns import Shape
from pgfairloc.sources.containers import Content
from pgfairloc.sources.crs import WGS84
from pgfairloc.sources.files import InputFile
from pgfairloc.sources.osm.text import DAMAGE, Element, Spot, Stop, current, incompleteness_note, parse
from pgfairloc.sources.readers.layers import table_of_layer
from pgfairloc.sources.table import Table


def read_features(content: Content, file: InputFile, shape: Shape) -> Table:
    """The tagged objects of an Overpass answer, each as a point, with its tags as columns."""
    remarks: list[str] = []
    try:
        with content.path.open("rb") as stream:
            elements = current(parse(stream, content.kind == "osm-json", remarks))
    except DAMAGE as error:
        raise InputError(f"{content.name} is damaged or cut short ({error}).", "download it again.") from None

    def outline(stops: list[Stop]) -> list[Spot]:
        nodes = (spot or getattr(elements.get(("node", ref or 0)), "spot", None) for ref, spot in stops)
        return [spot for spot in nodes if spot]

    def point(each: Element) -> Any:
        ways = (member.stops or getattr(elements.get((member.kind, member.id)), "stops", []) for member in each.members)
        spots = [each.spot] if each.spot else outline(each.stops) or [spot for way in ways for spot in outline(way)]
        return shapely.multipoints(spots).envelope.centroid if spots else None

    parts = {("node", ref) for each in elements.values() if each.tags for ref, _ in each.stops}
    features = [each for key, each in elements.items() if each.tags and (key not in parts or "name" in each.tags)]
    if any("highway" in each.tags and each.kind == "way" for each in features):
        raise InputError(
            f"{content.name} is a map with roads, and not a list of places.", "ask Overpass for those alone."
        )

    def column(key: str) -> list[str]:
        return [f"{each.kind}/{each.id}" if key == "id" else each.tags.get(key, "") for each in features]

    header = ["id", *sorted({key for each in features for key in each.tags} - {"id"})]
    table = table_of_layer(content, header, column, np.array([*map(point, features)], object), WGS84, file, shape)
    table.notes += incompleteness_note(content.short_name, remarks)
    return table
