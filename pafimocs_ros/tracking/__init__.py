"""The life of one track: start, follow, lose, find again."""
