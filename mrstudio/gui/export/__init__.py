"""Pictures, tables and reports, for use outside the application."""
