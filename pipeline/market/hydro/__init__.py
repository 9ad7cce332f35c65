"""The rules of Anexo 22 for hydro plants."""
