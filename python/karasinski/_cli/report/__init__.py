"""Self-contained HTML pages: no script, no font and no image comes from elsewhere."""
