"""Lexicographic minimax location on NumPy arrays. Nothing here knows about the database.

Customers and sites are numbered from 0, each in a range of their own. Distances are whole numbers.
"""
