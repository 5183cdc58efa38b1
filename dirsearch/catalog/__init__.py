"""Catalogues of codes: records, storage, queries and verification. Look-ups import no numerical library."""
