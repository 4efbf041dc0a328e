"""OpenStreetMap: from a file in any form to roads, buildings and boundaries."""
