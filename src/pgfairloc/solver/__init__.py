"""Facility location on NumPy arrays. Nothing here knows about the database.

Customers and sites are numbered from 0, each in a range of their own. Distances are whole numbers. The modules are
shared by all engines, and each folder but `covering` is an engine.
"""
