"""What is made from a finished run: the report, the JUnit file, and verification."""
