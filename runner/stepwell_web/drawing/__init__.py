"""Geometry for the SVG in the templates. Nothing here writes markup."""
