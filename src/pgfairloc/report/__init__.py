"""The HTML report and the exports. They only read the database."""
