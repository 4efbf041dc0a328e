"""Making regions out of what the readers give, and listing them."""
