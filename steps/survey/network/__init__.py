"""The tables that `adjust_network` reads and yields, and its words for what it finds."""
