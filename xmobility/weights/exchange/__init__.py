"""Exchanges weights with other libraries, tables and files."""
