"""A reader for each mesh format. docs/meshes.md says why most are our own."""
