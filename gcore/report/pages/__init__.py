"""A report's page, section by section."""
