"""Facilities with capacities: the least maximum by cuts from flows, and the least mean by rationed prices."""
