"""Market, local and nodal prices, and what is paid (Res. 61/92, Anexo 26)."""
