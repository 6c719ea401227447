"""Network folders, and the formats that are turned into them."""
