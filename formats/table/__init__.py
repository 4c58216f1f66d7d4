"""The table that every format reads into and writes from: its layout, batches, roles and notation."""
