"""The rules of Anexo 22 for hydro plants. The steps of `dispatch` and `seasonal` apply them."""
