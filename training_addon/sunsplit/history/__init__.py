"""A site's past: read from Home Assistant's recorder and kept in the trainer's own archive."""
