"""What the models are made of: quantities, angles, projection methods, and diagnostics."""
