// Two squares that touch, and share no points.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1};
Rectangle(2) = {1, 0, 0, 1, 1};
Mesh.MeshSizeMin = 0.5;
