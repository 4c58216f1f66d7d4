"""What steps are built from. Each module beside this folder is one type of step."""
