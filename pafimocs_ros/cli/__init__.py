"""The `pafimocs` command, one module per verb."""
