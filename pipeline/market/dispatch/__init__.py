"""The weekly programme and the daily dispatch (Res. 61/92, Anexo 22 §5 and §6, CVA.1.3)."""
