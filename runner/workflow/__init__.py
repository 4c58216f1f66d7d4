"""Text becomes a checked plan: parse, substitute, expand includes, validate, plan."""
