"""The sources of evidence, all in one form: each proposes, weighs and learns."""
