"""Released code that the project no longer uses, kept for the programs that do."""
