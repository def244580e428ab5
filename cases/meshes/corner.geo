// gmsh -2 corner.geo
// [0,2]^2 without [1,2]^2, in 96 cells, with all diagonals from lower left to upper right.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1};
Rectangle(2) = {1, 0, 0, 1, 1};
Rectangle(3) = {0, 1, 0, 1, 1};
Coherence;
Transfinite Curve{:} = 5;
Transfinite Surface{1} = {1, 2, 3, 4} Right;
Transfinite Surface{2} = {2, 5, 6, 3} Right;
Transfinite Surface{3} = {4, 3, 7, 8} Right;
