"""The light on the target: dictionaries, lit templates, and the filter's models of them."""
