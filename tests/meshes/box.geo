SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Physical Surface("top") = {6};
Physical Volume("all") = {1};
Mesh.MeshSizeMin = 1;
