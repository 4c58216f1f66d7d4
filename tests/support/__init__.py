"""What the tests share: a folder to run workflows in, and readers of the reference data."""
