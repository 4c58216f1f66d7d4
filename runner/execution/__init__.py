"""A plan becomes outputs and a record: streaming, rejects, staging, publication."""
