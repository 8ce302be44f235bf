-- Lets a search for "cafe" find "Café". It comes with PostgreSQL, and changes no table.
CREATE EXTENSION IF NOT EXISTS unaccent;
