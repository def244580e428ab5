// [0,2] x [0,1], in the plane z = 0.5, with a point that no cell uses.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0.5, 2, 1};
Point(9) = {5, 5, 5};
Mesh.MeshSizeMin = 0.5;
Mesh.MeshSizeMax = 0.5;
