"""What Anexo 22 lets a dispatch do with each plant's water."""
