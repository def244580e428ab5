// gmsh -2 disk.geo
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 1};
Mesh.MeshSizeMin = 0.35;
Mesh.MeshSizeMax = 0.35;
