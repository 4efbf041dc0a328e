"""OpenStreetMap: from a file in any form to roads, buildings, boundaries and landmarks."""
