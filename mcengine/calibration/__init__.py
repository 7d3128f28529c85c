"""From logs of real networks to what they delivered, and to a link model that fits them."""
