"""A site's sources: from entities and topics to one mean per tick."""
