"""Connections, the private server and the schema."""
