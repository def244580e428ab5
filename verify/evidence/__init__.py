"""What is measured on each mesh, as typed records. Nothing here gives a verdict."""
